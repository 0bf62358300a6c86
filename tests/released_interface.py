"""Lists the public interface of whichever checkout is on the path, by using it as a user would.

`released.txt` is this list for the last release. docs/development/contributing.md says how to write it.
"""

import contextlib
import importlib
import inspect
import io
import json
import os
import re
import shutil
import sys
import tempfile
import textwrap
from http.cookiejar import CookieJar
from pathlib import Path
from unittest import mock
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import numpy as np
import typer

from station.cli.main import app, main
from tests.consoles import Console

LOT = Path(__file__).parent / "station" / "formats" / "format-1"
SERIAL = re.compile(r"(B|L1|L2|S1)-\d+")

HEADING = """\
# The interface of the last release, written by tests/released_interface.py. Remove nothing.
# name? may be left out; 2:name is the second by position; a.b[].c is a path of JSON keys; * is any serial.
"""

# The modules that the docs import from, with the names that they show beside those in `__all__`.
MODULES = {
    "station": [],
    "station.surfaces.fits": [],
    "drivers.cmm": [],
    "drivers.errors": ["FileError", "InstrumentError", "SettingsError"],
    "drivers.files.choices": ["reading_with"],
    "drivers.files.table": ["read_table", "read_numeric_table", "Table"],
    "drivers.files.table_writer": ["write_table"],
    "drivers.gauges": [],
    "drivers.simulators.cmm": [],
    "drivers.simulators.gauges": ["FAULTS", "LINE_GAUGE", "SimulatedGauge"],
    "drivers.simulators.serving": ["serve", "Served"],
}

# Run in this order, in a folder that `write_inputs` has filled.
# There is never a choice of parts, because a kit's keys depend on what was measured on them.
COMMANDS = """\
new fresh
predict design.toml lot --kits kits.csv
predict adjustable.toml lot --kits kits.csv
pair design.toml lot
sensitivities adjustable.toml
compensators adjustable.toml
align adjustable.toml lot --kits kits.csv --kit K1 --measured coma=0.05,0
align --sensitivities sensitivities.csv --observed observed.csv
bins 25H7/g6 --groups 3
clearance 25H7/g6 --other-rim 25f7
study design.toml --samples 500 --jobs 1
study adjustable.toml --method famm --no-compare --jobs 1
allocate design.toml --yield 0.5
fit plane lot/clouds/B-001.csv --feature seat_face
fit circle lot/clouds/S1-001.csv --feature rim --method minimum-zone
fit sphere lot/clouds/L1-001.csv --feature front
fit cylinder lot/clouds/B-001.csv --feature bore
fit cone lot/clouds/B-001.csv --feature bore
msa gauge-study.csv --tolerance 0.025
msa master.csv --reference 25 --tolerance 0.025
capability master.csv --lower 24.99 --upper 25.01
calibrate --bench bench.toml --status
measure design.toml lot --bench bench.toml --part S1 --serial S1-009 --plan
coupling tertiary-mirror --samples 200 --halves halves.csv --surface mirror.csv
flexure --samples 20 --blocks blocks.csv
assembly study lamp --samples 4 --jobs 1
assembly predict block.toml block-clouds
store import design.toml lot --db stock.db
build next --db stock.db
build release K1 --db stock.db --reason practice
build next --db stock.db
predict --db stock.db
build fit K2 B-001 --db stock.db
build fit K2 L1-001 --db stock.db
build fit K2 S1-001 --db stock.db
add-readings --db stock.db spares.csv
build reject K2 L2-001 --db stock.db --reason chipped
build fit K2 L2-002 --db stock.db
align --db stock.db --kit K2 --measured coma=0.01,0
build finish K2 --db stock.db --override practice
add-scan --db stock.db --part S1 --serial S1-002 lot/clouds/S1-001.csv
pair --db stock.db
export-dfq --db stock.db --out readings.dfq
build show K2 --db stock.db
build compare --db stock.db
part show L2-001 --db stock.db
store status --db stock.db
store export exported --db stock.db
store backup copy.db --db stock.db
users add plant --no-password --db stock.db
users token plant --db stock.db
users list --db stock.db
users remove plant --db stock.db
"""

PAGES = (
    *("/", "/measure", "/kits", "/build", "/align", "/record", "/traveller/K2"),
    *("/engineer", "/engineer/study", "/engineer/form", "/engineer/contributors", "/engineer/gauges"),
    *("/engineer/capability", "/engineer/track-record", "/sign-out"),
)

BLOCKS = {"d1": 10.3, "d2": 60.8, "d3": 10.3, "platform": 60.8}

BLOCK = """\
format = 1
name = "A block on a table"
report = [{ name = "block", part = "block", relative_to = "table", at = [0, 0, 0], direction = [0, 0, 1] }]
operation = [{ move = "block", pairs = [["foot", "table.top"]], force = [0, 0, -1] }]

[[part]]
name = "table"
surface = [{ name = "top", shape = "plane", at = [0, 0, 0], diameter = 30 }]

[[part]]
name = "block"
surface = [
    { name = "foot", shape = "plane", at = [0, 0, 0], direction = [0, 0, -1], diameter = 20 },
    { name = "side", shape = "cylinder", side = "outer", at = [0, 0, 0], diameter = 20, length = 5 },
]
"""


def parameter_tokens(name, position, optional):
    return {name, *([f"{position}:{name}"] if position else []), *([f"{name}?"] if optional else [])}


def commands(command=None, title="station"):
    """Return each command's arguments and flags."""
    command = command or typer.main.get_command(app)
    tokens = set()
    position = 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            position += 1
            tokens |= parameter_tokens(f"argument{position}", None, not parameter.required)
        else:
            for flag in (*parameter.opts, *parameter.secondary_opts):
                tokens |= parameter_tokens(flag, None, not parameter.required)
    found = {f"command {title}": tokens}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{title} {name}")
    return found


def parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # a constant, or a class with a built-in constructor
        return set()
    named = [
        each for each in listed if each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    tokens = set()
    for position, each in enumerate(named, 1):
        by_position = each.kind is not each.KEYWORD_ONLY
        tokens |= parameter_tokens(each.name, position if by_position else None, each.default is not each.empty)
    return tokens


def imports():
    """Return each public name's parameters, and those of each public method and property of a class."""
    found = {}
    for module_name, shown in MODULES.items():
        module = importlib.import_module(module_name)
        for name in {*getattr(module, "__all__", []), *shown}:
            if not hasattr(module, name):
                continue
            value = getattr(module, name)
            found[f"python {module_name}.{name}"] = parameters(value)
            if not inspect.isclass(value) or issubclass(value, Exception):
                continue
            for member in dir(value):
                attribute = getattr(value, member, None)
                if not member.startswith("_") and (inspect.isfunction(attribute) or isinstance(attribute, property)):
                    found[f"python {module_name}.{name}.{member}"] = parameters(attribute)
    return found


def key_paths(value, path=""):
    """Return the path of every key in a JSON value, however deep."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    paths = set()
    for key, item in value.items():
        inner = f"{path}.{SERIAL.sub('*', key).replace(' ', '_')}".lstrip(".")
        paths |= {inner, *key_paths(item, inner)}
    return paths


def write_inputs():
    shutil.copytree(LOT, ".", dirs_exist_ok=True)
    design = Path("design.toml").read_text(encoding="utf-8")
    adjustable = re.sub(r"(?m)^# (travel_um|coma|\[limits\.aberrations)", r"\1", design)
    sizes = {"B": "barrel,bore,25.006", "L1": "L1,diameter,24.989", "S1": "S1,length,3", "L2": "L2,diameter,24.989"}
    random = np.random.default_rng(0)
    rim = 10 * np.exp(2j * np.pi * np.arange(24) / 24)
    tables = {
        "spares.csv": ["serial,part,characteristic,value,unit", *(f"{n}-002,{row},mm" for n, row in sizes.items())],
        "sensitivities.csv": ["element,step_um,coma,edge", "L1,10,0.1,0", "L2,10,0.01,0.15"],
        "observed.csv": ["aberration,x,y", "coma,-0.26,0.15", "edge,0,0"],
        "master.csv": ["value", *(f"{random.normal(25, 5e-4):.5f}" for _ in range(30))],
        "gauge-study.csv": [
            "part,operator,value",
            *(f"{part},{who},{random.normal(25 + part / 500, 5e-4):.5f}" for part in range(5) for who in "AABB"),
        ],
        "halves.csv": [
            "serial,half,seat,dx [um],dy [um],dz [um]",
            *(f"{half},{half},{seat},{seat},-2,1" for half in ("balls", "grooves") for seat in (1, 2, 3)),
        ],
        "mirror.csv": ["x,y,z", *(f"{x},{y},{x * x * 1e-9}" for x in range(-90, 91, 20) for y in range(-90, 91, 20))],
        "blocks.csv": [
            "serial,block,length",
            *(f"{block}-{n},{block},{length}" for block, length in BLOCKS.items() for n in (1, 2)),
        ],
        "block-clouds/block.csv": [
            "feature,x,y,z",
            *(f"foot,{z.real},{z.imag},0" for scale in (0.4, 0.9) for z in scale * rim),
            *(f"side,{z.real},{z.imag},{height}" for height in (1, 4) for z in rim),
        ],
        "adjustable.toml": [adjustable.replace("despace_um = 30", 'despace_um = 30\naxis = "lenses"')],
        "block.toml": [BLOCK],
    }
    for name, lines in tables.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def run(words, typed=""):
    """Return what a command prints with --json."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), mock.patch("sys.stdin", io.StringIO(typed)):
        try:
            main([*words.split(), "--json"])
        except SystemExit as stopped:
            assert not stopped.code, f"'station {words}' ended with status {stopped.code}"
    return json.loads(printed.getvalue())


def outputs():
    """Return the JSON keys of each of COMMANDS."""
    return {f"json station {line}": key_paths(run(line)) for line in COMMANDS.splitlines()}


def routes(folder):
    """Return each route's query parameters, and the JSON keys that it gives, from a console that asks for sign-in."""
    run("users add engineer --role engineer --db stock.db", typed="a test password\n")
    console = Console(["--db", "stock.db"], folder, {"STATION_HOSTS": "127.0.0.1"}).start()
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
    found = {}

    def page(path, form=None):
        request = Request(console.url + path, None if form is None else urlencode(form).encode())
        with browser.open(request, timeout=60):
            found[f"page {request.get_method()} {path}"] = set()

    def api(path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = Request(f"{console.url}/api{path}", data, {"Content-Type": "application/json"})
        with browser.open(request, timeout=60) as response:
            document = json.load(response)
        found[f"json {request.get_method()} /api{path}"] = key_paths(document)
        return document

    try:
        page("/sign-in")
        page("/sign-in", {"name": "engineer", "password": "a test password"})
        for path, methods in api("/openapi.json")["paths"].items():
            for method, operation in methods.items():
                tokens = found[f"route {method.upper()} /api{path}"] = set()
                for each in operation.get("parameters", []):
                    tokens |= parameter_tokens(each["name"], None, not each.get("required"))
        del found["json GET /api/openapi.json"]  # its keys are FastAPI's
        reading = {"characteristic": "diameter", "value_mm": 24.989, "sigma_um": 1, "instrument": "micrometer"}
        api("/readings", {"serial": "L2-004", "part": "L2", "readings": [reading | {"time": "2026-03-01T08:00:00Z"}]})
        kit = api("/plans", {"reserve": False, "clock_step_deg": 90})["kits"][0]
        parts = {name: {key: part[key] for key in ("serial", "clock_deg")} for name, part in kit["parts"].items()}
        api("/predictions", {"parts": parts})
        for path in ("/health", "/parts", "/readings", "/kits", "/kits/K2", "/builds", "/builds/K2"):
            api(path)
        for path in PAGES:
            page(path)
        page("/sign-out", {})
    finally:
        console.stop()
    return found


def answers(folder):
    """Return what the commands and the console give, working in an empty folder."""
    with contextlib.chdir(folder):
        write_inputs()
        return outputs() | routes(folder)


def as_text(interface):
    """Return the list as released.txt holds it, without what is implied: `a.b` and `a?` each imply `a`."""
    lines = []
    for title, tokens in sorted(interface.items()):
        implied = {re.sub(r"(\[\])*\.[^.]*$|\?$", "", token) for token in tokens if "." in token or "?" in token}
        lines.append(title)
        wrapped = textwrap.wrap(" ".join(sorted(tokens - implied)), 116, break_long_words=False, break_on_hyphens=False)
        lines += [f"    {line}" for line in wrapped]
    return HEADING + "\n".join(lines) + "\n"


def from_text(text):
    entries = re.findall(r"(?m)^([^#\s].*)((?:\n .*)*)", text)
    return {title: set(tokens.split()) for title, tokens in entries}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["STATION_CACHE"] = scratch
        interface = commands() | imports() | answers(Path(scratch))
    Path(sys.argv[1]).write_text(as_text(interface), encoding="utf-8")
