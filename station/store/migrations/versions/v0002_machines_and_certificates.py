"""The machine of each scan, and what certificates say: centring and batches. No earlier table changes."""

from typing import Any

from alembic import op
from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, Text, UniqueConstraint

revision = "0002"
down_revision = "0001"


def _owner(name: str) -> Column[Any]:
    return Column(f"{name}_id", Integer, ForeignKey(f"{name}s.id"), nullable=False)


def _create_add_only(table: str, *columns: Any) -> None:
    signed = [Column(name, Text, nullable=False) for name in ("who", "added", "version")]
    op.create_table(table, Column("id", Integer, primary_key=True), *columns, *signed)
    if op.get_bind().dialect.name != "sqlite":
        op.execute(
            f"CREATE TRIGGER add_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION refuse_change()"
        )
        return
    for verb in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'records are only ever added'); END"
        )


def upgrade() -> None:
    _create_add_only(
        "machines", Column("name", Text, nullable=False), Column("data", Text, nullable=False), UniqueConstraint("name")
    )
    _create_add_only("scan_machines", _owner("scan"), _owner("machine"))
    _create_add_only("default_machines", _owner("design"), _owner("machine"))
    _create_add_only(
        "centrings",
        _owner("part"),
        Column("surface", Text, nullable=False),
        Column("x_rad", Double, nullable=False),
        Column("y_rad", Double, nullable=False),
        Column("sigma_rad", Double),
        Column("directed", Boolean, nullable=False),
    )
    _create_add_only("batches", _owner("part"), Column("batch", Text, nullable=False))
    op.create_index("scan_machines_by_scan", "scan_machines", ["scan_id"])
    for table in ("centrings", "batches"):
        op.create_index(f"{table}_by_part", table, ["part_id"])
