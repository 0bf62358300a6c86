"""The design that each console works on. No earlier table changes.

From this layout on, a store may hold withdrawals and held parts. An earlier station would ignore them, so it must
refuse the store.
"""

from alembic import op
from sqlalchemy import Column, ForeignKey, Integer, Text

revision = "0003"
down_revision = "0002"

TABLE = "chosen_designs"


def upgrade() -> None:
    op.create_table(
        TABLE,
        Column("id", Integer, primary_key=True),
        Column("design_id", Integer, ForeignKey("designs.id"), nullable=False),
        Column("port", Integer, nullable=False),
        *(Column(name, Text, nullable=False) for name in ("computer", "who", "added", "version")),
    )
    if op.get_bind().dialect.name != "sqlite":
        op.execute(
            f"CREATE TRIGGER add_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {TABLE} EXECUTE FUNCTION refuse_change()"
        )
        return
    for verb in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER {TABLE}_no_{verb} BEFORE {verb} ON {TABLE} "
            "BEGIN SELECT RAISE(ABORT, 'records are only ever added'); END"
        )
