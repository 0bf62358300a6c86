"""Part models, as bytes under a key. Any of them can be made again from the measurements."""

from collections.abc import Mapping

from sqlalchemy import select

from station.store.designs import Designs
from station.store.parts import part_row
from station.store.records import DesignKey
from station.store.tables import models, parts

KEPT_PER_PART = 3  # so that benches on different versions or revisions do not keep evicting each other's
SERIALS_PER_QUERY = 500


class Cache(Designs):
    def cached_models(self, design: DesignKey, keys: Mapping[str, str]) -> dict[str, bytes]:
        """By serial, those that are there under the serial's key."""
        serials = list(keys)
        found = dict[str, bytes]()
        with self.database.transaction() as connection:
            query = select(parts.c.serial, models.c.key, models.c.content).join_from(parts, models)
            query = query.where(parts.c.design_id == self._design_id(connection, design))
            for start in range(0, len(serials), SERIALS_PER_QUERY):
                some = serials[start : start + SERIALS_PER_QUERY]
                rows = connection.execute(query.where(parts.c.serial.in_(some)))
                found |= {serial: content for serial, key, content in rows if key == keys[serial]}
        return found

    def cache_model(self, design: DesignKey, serial: str, key: str, content: bytes) -> None:
        with self.database.transaction(write=True) as connection:
            part_id = part_row(connection, self._design_id(connection, design), serial).id
            own = models.c.part_id == part_id
            others = select(models.c.id).where(own, models.c.key != key).order_by(models.c.id.desc())
            connection.execute(models.delete().where(own, models.c.id.not_in(others.limit(KEPT_PER_PART - 1))))
            connection.execute(models.insert(), {"part_id": part_id, "key": key, "content": content})
