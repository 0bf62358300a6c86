"""A store of simulated parts whose truth is known, and the ways in which its kits are shown."""

import json
import re
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import StringIO

from fastapi import FastAPI
from starlette.testclient import TestClient

from station.cli.main import main
from station.console import access, api
from station.console.context import ConsoleContext
from station.demo.parts import make_parts
from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.inventory.imports.transfer import import_lot
from station.studies.probing import Scan
from station.studies.simulator import Workshop
from station.workflows.building.fitting import fit_part
from tests.lots import write_simulated_lot


def stock_a_store(folder, example, count):
    """Return the true parts, after writing design.toml, lot/ and store.db."""
    (folder / "design.toml").write_text(example_text(example), encoding="utf-8")
    parts = make_parts(parse_design(example_text(example)), count, 0, Workshop(3))
    write_simulated_lot(parts, folder / "lot", 1, Scan(180))
    import_lot(folder / "design.toml", folder / "lot", folder / "store.db", "tester")
    return parts


def revised(text, **limits):
    for key, limit in limits.items():
        text, changes = re.subn(rf"(?m)^{key} = .*$", f"{key} = {limit:g}", text)
        assert changes == 1
    return text


def revise(inventory, **limits):
    inventory.store.add_design(inventory.record.name, revised(inventory.record.text, **limits), who="engineer")


def fitted(inventory, build, count=None):
    for serial in build.picks.serials[len(build.fitted) : count]:
        build = fit_part(inventory, build, serial)
    return build


def api_of(store):
    context = ConsoleContext(store)
    app = FastAPI()
    access.guard(app, context, "127.0.0.1", 8080)
    api.add_routes(app, context)
    return TestClient(app, "http://127.0.0.1:8080/api")


def printed(*arguments):
    """Return what a command gives with --json."""
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err, suppress(SystemExit):
        main([*map(str, arguments), "--json"])
    assert out.getvalue(), err.getvalue()
    return json.loads(out.getvalue())


def over_http(client, kit):
    """Return the kit's standing as each route gives it."""
    found = client.get(f"/kits/{kit}").json()
    listed = next(each for each in client.get("/kits").json()["items"] if each["kit"] == kit)
    faces = {
        "kit": found["standing"],
        "its prediction": found["prediction"].get("standing"),
        "kits": listed["standing"],
    }
    faces["build"] = client.get(f"/builds/{kit}").json()["standing"]
    for each in client.get("/builds").json()["items"]:
        if each["kit"] == kit:
            faces["builds"] = each["standing"]
    return faces


def on_the_command_line(db, kit):
    """Return the kit's standing as each command gives it."""
    shown = printed("build", "show", kit, "--db", db)
    found = {"build show": shown.get("standing")}
    if shown["state"] in ("planned", "building"):
        found["predict"] = next(each for each in printed("predict", "--db", db)["kits"] if each["kit"] == kit)[
            "standing"
        ]
    if shown["state"] != "released" and shown["verdict"] != "no-fit":
        found["align"] = printed("align", "--db", db, "--kit", kit)["standing"]
    return found
