"""Designs, parts, measurements, kits and their records."""

from typing import Any

from alembic import op
from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, LargeBinary, Text, UniqueConstraint

revision = "0001"
down_revision = None

ADD_ONLY = ("revisions", "design_files", "holdings", "events", "part_events", "readings", "scans", "calibrations")


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _owner(name: str, nullable: bool = False) -> Column[Any]:
    return Column(f"{name}_id", Integer, ForeignKey(f"{name}s.id"), nullable=nullable)


def _create(name: str, *columns: Any) -> None:
    op.create_table(name, Column("id", Integer, primary_key=True), *columns)


def upgrade() -> None:
    signed = ("who", "added", "version")
    _create("designs", *_required(Text, "name"), UniqueConstraint("name"))
    _create(
        "revisions",
        _owner("design"),
        *_required(Integer, "number"),
        *_required(Text, "text", "sha256", *signed),
        UniqueConstraint("design_id", "number"),
    )
    _create(
        "design_files",
        _owner("revision"),
        *_required(Text, "name"),
        *_required(LargeBinary, "content"),
        UniqueConstraint("revision_id", "name"),
    )
    _create("kits", _owner("revision"), *_required(Text, "state", "created", "parts", "prediction"))
    _create(
        "parts",
        _owner("design"),
        _owner("kit", nullable=True),
        *_required(Text, "serial", "part", "state", "stamp", *signed),
        UniqueConstraint("design_id", "serial"),
    )
    _create("holdings", _owner("kit"), _owner("part"))
    for table, owner in (("events", "kit"), ("part_events", "part")):
        _create(
            table,
            _owner(owner),
            *_required(Integer, "number"),
            *_required(Text, "kind", "data", *signed),
            UniqueConstraint(f"{owner}_id", "number"),
        )
    _create(
        "readings",
        _owner("part"),
        *_required(Double, "value_mm"),
        *_optional(Double, "raw_mm", "sigma_mm", "repeatability_mm"),
        *_required(Text, "characteristic", "origin", *signed),
    )
    _create(
        "scans",
        _owner("part"),
        *_required(Boolean, "used", "complete"),
        *_required(Double, "sigma_mm", "scale_sigma"),
        *_required(Text, "origin", *signed),
        *_optional(Text, "cloud_sha256", "raw_sha256"),
        *_optional(LargeBinary, "cloud", "raw"),
    )
    _create("calibrations", *_required(Text, "name", "data", *signed), UniqueConstraint("name"))
    _create(
        "models",
        _owner("part"),
        *_required(Text, "key"),
        *_required(LargeBinary, "content"),
        UniqueConstraint("part_id", "key"),
    )
    op.create_index("kits_by_state", "kits", ["state"])
    op.create_index("parts_by_state", "parts", ["design_id", "state", "part"])
    op.create_index("parts_by_kit", "parts", ["kit_id"])
    op.create_index("events_by_kind", "events", ["kind"])
    for table in ("holdings", "readings", "scans"):
        op.create_index(f"{table}_by_part", table, ["part_id"])
    _refuse_changes()


def _refuse_changes() -> None:
    words = "'records are only ever added'"
    if op.get_bind().dialect.name == "sqlite":
        for table in ADD_ONLY:
            for verb in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} BEGIN SELECT RAISE(ABORT, {words}); END"
                )
        return
    op.execute(
        "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {words}; END $$"
    )
    for table in ADD_ONLY:
        op.execute(
            f"CREATE TRIGGER add_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} EXECUTE FUNCTION refuse_change()"
        )
