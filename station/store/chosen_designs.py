"""The design that each console works on. Choices are only ever added, and a console's latest one counts."""

from typing import NamedTuple

from sqlalchemy import and_, select

from station.store.designs import Designs
from station.store.entries import signed
from station.store.records import DesignKey
from station.store.tables import chosen_designs, designs


class ConsoleAddress(NamedTuple):
    """What tells apart the consoles that share a store."""

    computer: str
    port: int


class ChosenDesigns(Designs):
    def chosen_design(self, console: ConsoleAddress) -> str | None:
        """Return the name of the design that this console chose last.

        One that never chose gets the latest choice on its computer, or else in the store, so that a new port or a new
        computer carries on where the old one stopped.
        """
        same_computer = chosen_designs.c.computer == console.computer
        query = select(designs.c.name).join_from(chosen_designs, designs)
        query = query.order_by(
            and_(same_computer, chosen_designs.c.port == console.port).desc(),
            same_computer.desc(),
            chosen_designs.c.id.desc(),
        )
        with self.database.transaction() as connection:
            name: str | None = connection.scalar(query.limit(1))
        return name

    def choose_design(self, console: ConsoleAddress, design: DesignKey, who: str) -> None:
        """Record the console's choice. Repeating it writes nothing, and waits for no other writer."""
        query = select(chosen_designs.c.design_id).filter_by(**console._asdict())
        with self.database.transaction() as connection:
            design_id = self._design_id(connection, design)
            if connection.scalar(query.order_by(chosen_designs.c.id.desc()).limit(1)) == design_id:
                return
        with self.database.transaction(write=True) as connection:
            connection.execute(chosen_designs.insert(), {"design_id": design_id, **console._asdict(), **signed(who)})
