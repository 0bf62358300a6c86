"""`station simulate`."""

import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn
from station.errors import InputError


def simulate(
    design: Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="The bundled one if omitted.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write bench.toml.")] = Path("simulated-bench"),
    pty: Annotated[bool, typer.Option("--pty", help="Serve on pseudo-terminals, and not on loopback.")] = False,
    cmm: Annotated[str, typer.Option(metavar="PROTOCOL", help="ippdme, grbl or xyz.")] = "ippdme",
    gauge: Annotated[str | None, typer.Option(metavar="PROTOCOL", help="One protocol for all the gauges.")] = None,
    bias_um: Annotated[float, typer.Option(min=-500, max=500, help="Of every gauge.")] = 0,
    drift_um_per_hour: Annotated[float, typer.Option(min=-500, max=500, help="Of every gauge.")] = 0,
    ball_error_um: Annotated[float, typer.Option(min=-50, max=50, help="The ball's radius, less the stated one.")] = 0,
    noise_um: Annotated[float, typer.Option(min=0, max=20, help="Of every instrument.")] = 0.3,
    part_temperature: Annotated[float, typer.Option(metavar="C", min=5, max=45)] = 20,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME=CHANCE", help="A fault, and its chance per reply.")
    ] = None,
    perfect_cmm: Annotated[
        bool, typer.Option("--perfect-cmm", help="Without lobing, scale and squareness errors, or drift.")
    ] = False,
    probe_lenses: Annotated[
        bool, typer.Option("--probe-lenses", help="Set the CMM to measure loose lenses too.")
    ] = False,
    touch_only: Annotated[bool, typer.Option("--touch-only", help="A probe that cannot scan.")] = False,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long, and not at Ctrl-C.")] = None,
    as_json: AsJson = False,
) -> None:
    """Serve simulated gauges and a CMM, on which the real drivers measure simulated parts."""
    from station.demo.bench import Equipment, SimulatedBench
    from station.demo.world import Conditions, World
    from station.inventory.designs import copy_example, load_design

    faults = dict(map(_fault, fault or ()))
    conditions = Conditions(
        bias_um,
        drift_um_per_hour,
        ball_error_um,
        noise_um,
        part_c=part_temperature,
        faults=faults,
        perfect_cmm=perfect_cmm,
    )
    equipment = Equipment("pty" if pty else "socket", cmm, gauge, probe_lenses=probe_lenses, scans=not touch_only)
    design = design or copy_example("objective", out)
    world = World(load_design(design), conditions, seed)
    with SimulatedBench(world, out / "bench.toml", equipment) as simulated:
        served = [
            {"name": name, "protocol": each.protocol, "port": each.port}
            for name, each in simulated.bench.instruments.items()
        ]
        if as_json:
            print_json({"bench": str(simulated.path), "design": str(design), "instruments": served})
        else:
            first = served[0]
            part = next(
                (name for name, each in world.design.parts.items() if each.kind in ("spacer", "cell")), "barrel"
            )
            print_table(["Simulated", "Protocol", "Port"], [list(each.values()) for each in served])
            say("\nIn another terminal, try these. Any serial is a part. Ctrl-C here ends the simulation.")
            say(f"  station read --protocol {first['protocol']} --port {first['port']} --unit mm")
            say(f"  station calibrate --bench {simulated.path}")
            say(f"  station measure {design} {out / 'lot'} --bench {simulated.path} --part {part} --serial {part}-001")
        sys.stdout.flush()
        end = time.monotonic() + (float("inf") if seconds is None else seconds)
        reported = 0
        with suppress(KeyboardInterrupt):
            while time.monotonic() < end:
                time.sleep(0.1)
                new = simulated.machine.collisions[reported:]
                warn(f"on the simulated CMM, {words}." for words in new)
                reported += len(new)


def _fault(written: str) -> tuple[str, float]:
    name, _, chance = written.partition("=")
    with suppress(ValueError):
        if 0 <= float(chance) <= 1:
            return name, float(chance)
    raise InputError(f"--fault {written}: write a name and a chance from 0 to 1, such as silence=0.1.")
