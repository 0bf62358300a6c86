"""What all of the console's pages share."""

from copy import copy
from threading import Lock

from station.demo.showroom import Showroom
from station.inventory.database.inventory import StoreInventory
from station.store import Store
from station.workflows.measuring.bench_file import BenchFile
from station.workflows.measuring.desk import Desk


class ConsoleContext:
    def __init__(
        self,
        store: Store,
        bench: BenchFile | None = None,
        design_name: str | None = None,
        showroom: Showroom | None = None,
    ) -> None:
        self.store = store
        self.bench = bench
        self.showroom = showroom
        self.desk = Desk(bench)
        self.simulated = bool(bench and bench.simulation)
        self._design_name = design_name
        self._inventories = dict[int, StoreInventory]()
        self._lock = Lock()

    def use_design(self, name: str) -> None:
        self._design_name = self.store.design(name).name

    def inventory(self, who: str) -> StoreInventory | None:
        """The latest revision of the design in use: the store's first by name, until one is chosen."""
        if self._design_name is None:
            if not (designs := self.store.designs()):
                return None
            self._design_name = designs[0].name
        record = self.store.design(self._design_name)
        with self._lock:
            if record.id not in self._inventories:
                self._inventories[record.id] = StoreInventory(self.store, record.name, who, revision=record.revision)
        inventory = copy(self._inventories[record.id])  # it signs with another name, and shares the remembered models
        inventory.who = who
        return inventory
