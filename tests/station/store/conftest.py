import os
from uuid import uuid4

import pytest

from station.demo.parts import make_parts
from station.inventory.designs import load_design
from station.store import open_store
from station.studies.probing import Scan
from tests.designs import DOUBLET, head
from tests.lots import write_simulated_lot
from tests.postgres import run_sql, running_server, server_programs
from tests.stores import stock_up


@pytest.fixture(scope="session")
def postgres():
    if (programs := server_programs()) is None:
        reason = "PostgreSQL's server is not installed; `make test` installs it"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with running_server(programs) as socket:
        yield socket


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The address of a store that is yet to be made."""
    if request.param == "sqlite":
        return str(tmp_path / "stock.db")
    socket, name = request.getfixturevalue("postgres"), f"test_{uuid4().hex}"
    run_sql(socket, f"CREATE DATABASE {name}")
    return f"postgresql://station@/{name}?host={socket}&port=5432"


@pytest.fixture
def store(db):
    with open_store(db, create=True) as store:
        stock_up(store, 4)
        yield store


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """A folder with design.toml and a lot of one scanned kit. Copy it to change it."""
    folder = tmp_path_factory.mktemp("simulated")
    (folder / "design.toml").write_text(head() + DOUBLET, encoding="utf-8")
    write_simulated_lot(make_parts(load_design(folder / "design.toml"), 1, seed=1), folder / "lot", 2, Scan(points=90))
    return folder
