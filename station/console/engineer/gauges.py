"""The state of each instrument's calibration, and gauge studies from a table."""

from collections.abc import Mapping

from nicegui import ui

from calibration.gauge_rr import GaugeRR
from calibration.type_one import TypeOneStudy
from station.console.context import ConsoleContext
from station.console.engineer.layout import button, facts, file_drop, plot
from station.console.widgets import box, notice, verdict_badge
from station.console.work import long_work
from station.errors import InputError
from station.reports.quality import variation_bars
from station.units import UM
from station.workflows.designing.design_drafts import as_file
from station.workflows.measuring.bench_file import BenchFile
from station.workflows.measuring.calibrating import standing
from station.workflows.measuring.gauge_studies import study_gauge
from station.workflows.measuring.instruments import Instruments
from station.workflows.measuring.operator import Unattended
from station.workflows.results.error_messages import operator_message

VERDICTS = {"acceptable": "pass", "capable": "pass", "marginal": "unsure"}
HOW = (
    "For gauge R&R, load a table with the columns part, operator and value. For a type-1 study, load the readings of "
    "one master in a column named value, and give its size and the tolerance."
)


def draw(context: ConsoleContext, query: Mapping[str, str]) -> None:
    with box("e-split"):
        with box("card stack scrolls"):
            ui.label("Calibration").classes("e-heading")
            if context.bench:
                _calibrations(context.bench)
            else:
                ui.label("This console has no instruments. Start it with --bench FILE.").classes("muted")
        with box("card stack scrolls"):
            ui.label("Gauge study").classes("e-heading")
            _study()


def _calibrations(bench: BenchFile) -> None:
    with Instruments(bench, Unattended()) as instruments:
        for name in bench.instruments:
            with box("e-entry"):
                try:
                    found = standing(instruments, name)
                except InputError as error:
                    notice(operator_message(error))
                    continue
                valid = found.state == "valid"
                with box("line spread"):
                    with box():
                        ui.label(name).classes("strong")
                        ui.label(found.until and f"{'Until' if valid else 'Ran out'} {found.until}")
                    verdict_badge("pass" if valid else "fail", found.state.capitalize())
                for words in (found.summary, *found.remarks):
                    ui.label(words[:1].upper() + words[1:]).classes("muted")


def _study() -> None:
    loaded: list[tuple[str, bytes]] = []

    def work(name: str, content: bytes) -> GaugeRR | TypeOneStudy:
        if master.value is not None and tolerance.value is None:
            raise InputError("a type-1 study needs the tolerance too: the upper limit minus the lower.")
        with as_file(name, content) as path:
            named = (column.value or "").strip() or None
            return study_gauge(path, column=named, reference_mm=master.value, tolerance_mm=tolerance.value)

    def failed(error: Exception) -> None:
        words = operator_message(error).replace("--column", "“Column”").replace("--reference", "the master's size")
        with result.clear():
            notice(words)

    async def judge() -> None:
        if loaded and (study := await long_work("Judging the gauge", lambda _: work(*loaded[0]), failed)):
            with result.clear():
                _result(loaded[0][0], study)

    async def take(name: str, content: bytes) -> None:
        loaded[:] = [(name, content)]
        again.set_visibility(True)
        await judge()

    file_drop("Load a study", "Drop or choose a table of readings", take)
    with box("line e-fields"):
        tolerance = ui.number("Tolerance, mm").props("outlined dense step=any")
        master = ui.number("Master's size, mm").props("outlined dense step=any")
        column = ui.input("Column").props("outlined dense")
        again = button("Judge again", judge)
        again.set_visibility(False)
    with box("stack fill") as result:
        ui.label(HOW).classes("muted")


def _result(name: str, study: GaugeRR | TypeOneStudy) -> None:
    with box("line spread"):
        if isinstance(study, GaugeRR):
            extent = f"{study.parts} parts × {study.operators} operators × {study.trials} trials"
        else:
            extent = f"{study.count} readings of one master"
        ui.label(f"{name}: {extent}").classes("strong")
        verdict_badge(VERDICTS.get(study.verdict, "fail"), study.verdict.capitalize())
    if isinstance(study, GaugeRR):
        share = {} if study.tolerance_percent is None else {"of the tolerance": f"{study.tolerance_percent:.1f} %"}
        sigma = f"{study.sigmas_mm['grr'] / UM:.2f} µm"
        facts(
            {"gauge R&R": f"{study.grr_percent:.1f} %", **share, "σ of the gauge": sigma, "categories": str(study.ndc)}
        )
        plot(variation_bars(study))
    else:
        bias = {f"bias, {'' if study.biased else 'not '}significant": f"{study.bias_mm / UM:+.2f} µm"}
        facts({"Cg": f"{study.cg:.2f}", "Cgk": f"{study.cgk:.2f}", "σ": f"{study.sigma_mm / UM:.2f} µm", **bias})
    for remark in study.remarks:
        ui.label(remark).classes("muted")
