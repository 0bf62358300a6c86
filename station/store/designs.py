"""Designs, and their revisions."""

from collections.abc import Mapping
from hashlib import sha256
from types import MappingProxyType

from sqlalchemy import Connection, func, select

from station.errors import suggestion
from station.store.database import Database
from station.store.entries import signed
from station.store.errors import StoreError
from station.store.records import DesignKey, DesignRecord
from station.store.tables import design_files, designs, revisions

NO_FILES: Mapping[str, bytes] = MappingProxyType({})


def revision_hash(text: str, files: Mapping[str, bytes]) -> str:
    hashes = sorted((key, sha256(content).hexdigest()) for key, content in files.items())
    return sha256(ascii((text, hashes)).encode()).hexdigest()


class Designs:
    def __init__(self, database: Database) -> None:
        self.database = database

    def add_design(self, name: str, text: str, files: Mapping[str, bytes] = NO_FILES, who: str = "") -> DesignRecord:
        """Content that the store already has gives the revision that has it, even an earlier one."""
        digest = revision_hash(text, files)
        signature = signed(who)
        with self.database.transaction(write=True) as connection:
            owner = connection.scalar(select(designs.c.id).where(designs.c.name == name))
            owner = owner or connection.scalar(designs.insert().values(name=name).returning(designs.c.id))
            query = select(revisions.c.sha256, revisions.c.number).where(revisions.c.design_id == owner)
            known = {row.sha256: row.number for row in connection.execute(query.order_by(revisions.c.number))}
            if digest not in known:
                known[digest] = max(known.values(), default=0) + 1
                row = {"design_id": owner, "number": known[digest], "text": text, "sha256": digest, **signature}
                revision = connection.scalar(revisions.insert().returning(revisions.c.id), row)
                for key, content in files.items():
                    connection.execute(
                        design_files.insert(), {"revision_id": revision, "name": key, "content": content}
                    )
            return self.design(name, known[digest])

    def design(self, name: str | None = None, revision: int | None = None) -> DesignRecord:
        """The latest revision, unless another is asked for. No name means the only design."""
        with self.database.transaction() as connection:
            owner = self._design_id(connection, name)
            query = select(revisions, designs.c.name).join(designs).where(designs.c.id == owner)
            if revision is not None:
                query = query.where(revisions.c.number == revision)
            row = connection.execute(query.order_by(revisions.c.number.desc()).limit(1)).first()
            if row is None:
                raise StoreError(f"the design has no revision {revision}.")
            files = connection.execute(select(design_files).where(design_files.c.revision_id == row.id))
            return DesignRecord(row.id, row.name, row.number, row.text, {each.name: each.content for each in files})

    def designs(self) -> list[DesignRecord]:
        """The latest revision of each, by name."""
        with self.database.transaction() as connection:
            return [self.design(name) for name in sorted(connection.scalars(select(designs.c.name)))]

    def _design_id(self, connection: Connection, design: DesignKey) -> int:
        name = design.name if isinstance(design, DesignRecord) else design
        known: dict[str, int] = {row.name: row.id for row in connection.execute(select(designs))}
        if not known:
            raise StoreError(f"{self.database.name} holds no design. Add one with 'station store import'.")
        if name is None:
            if len(known) > 1:
                names = ", ".join(f"'{each}'" for each in sorted(known))
                raise StoreError(f"{self.database.name} holds several designs: {names}. Say which.")
            return next(iter(known.values()))
        if name not in known:
            raise StoreError(f"{self.database.name} has no design '{name}'. {suggestion(name, sorted(known))}")
        return known[name]

    def _revision_id(self, connection: Connection, design: DesignKey) -> int:
        query = select(func.max(revisions.c.id)).where(revisions.c.design_id == self._design_id(connection, design))
        if isinstance(design, DesignRecord):
            query = query.where(revisions.c.number == design.revision)
        return int(connection.execute(query).scalar_one())
