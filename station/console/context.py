"""What all of the console's pages share."""

from contextlib import suppress
from copy import copy
from socket import gethostname
from threading import Lock

from station.demo.showroom import Showroom
from station.inventory.database.inventory import StoreInventory, login_name
from station.store import Store, StoreError
from station.store.chosen_designs import ConsoleAddress
from station.workflows.measuring.bench_file import BenchFile
from station.workflows.measuring.desk import Desk


class ConsoleContext:
    def __init__(
        self,
        store: Store,
        bench: BenchFile | None = None,
        design_name: str | None = None,
        showroom: Showroom | None = None,
        port: int = 0,
    ) -> None:
        """`design_name` holds for this run only. The `port` tells this console from others on the same computer."""
        self.store = store
        self.bench = bench
        self.showroom = showroom
        self.desk = Desk(bench)
        self.simulated = bool(bench and bench.simulation)
        self._address = ConsoleAddress(gethostname(), port)
        self._design_name = store.design(design_name).name if design_name else self._resumed()
        self._inventories = dict[int, StoreInventory]()
        self._lock = Lock()

    def use_design(self, name: str, who: str = "") -> None:
        """Work on this design from now on, and after a restart."""
        self.store.choose_design(self._address, name, who or login_name())
        self._design_name = name

    def _resumed(self) -> str | None:
        """Return the design that was chosen last or, if none ever was, the store's first by name.

        It becomes this console's own choice, which then neither a new design nor another bench changes.
        """
        name = self.store.chosen_design(self._address) or next((each.name for each in self.store.designs()), None)
        if name is not None:
            with suppress(StoreError):  # a store that cannot be written can still be looked at
                self.use_design(name)
        return name

    def inventory(self, who: str) -> StoreInventory | None:
        """Return the latest revision of the design in use, or None while the store has no design."""
        self._design_name = self._design_name or self._resumed()
        if self._design_name is None:
            return None
        record = self.store.design(self._design_name)
        with self._lock:
            if record.id not in self._inventories:
                self._inventories[record.id] = StoreInventory(self.store, record.name, who, revision=record.revision)
        inventory = copy(self._inventories[record.id])  # it signs with another name, and shares the remembered models
        inventory.who = who
        return inventory
