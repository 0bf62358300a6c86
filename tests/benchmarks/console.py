"""How fast each screen answers with a large store. From the project's root: python -m tests.benchmarks.console"""

from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from urllib.request import ProxyHandler, build_opener

from playwright.sync_api import sync_playwright

from station.demo.showroom import open_showroom
from station.inventory.database.inventory import StoreInventory
from station.store import NewKit, StoredMeasurements, open_store
from station.workflows.building.fitting import fit_part, start_next
from tests.benchmarks.timing import report, seconds
from tests.consoles import Console, Watched, launch, visit

PARTS, KITS, AIM_S = 10_000, 500, 0.3
SCREENS = {
    "Measure": ("/measure?of=C1-001", "points scanned"),
    "Kits": ("/kits", "Free parts"),
    "Build": ("/build?of=K2", "to go on"),
    "Align": ("/align?of=K1", "Measure the lens"),
    "Record": ("/record?of=K1", "What was done"),
}


def fill(folder, parts, kits):
    """The demo's stock with one kit fitted and one begun; then unmeasured parts, some of them in planned kits."""
    with open_store(folder / "demo.db", create=True) as store, open_showroom(store, folder):
        inventory = StoreInventory(store)
        build, names = start_next(inventory), list(inventory.design.parts)
        for serial in build.picks.serials:
            build = fit_part(inventory, build, serial)
        start_next(inventory)
        with store.transaction():
            for n, name in zip(range(parts - len(store.parts(None))), cycle(names)):
                store.add_measured(None, StoredMeasurements(f"{name}-x{n // len(names)}", name), "ann")
        picks = [{name: (f"{name}-x{n}", 0.0) for name in names} for n in range(kits)]
        store.reserve(None, [NewKit(each, build.kit.prediction) for each in picks], "ann")


def timed(browser, parts, kits):
    times, fetch = {}, build_opener(ProxyHandler({})).open
    with TemporaryDirectory() as name:
        fill(folder := Path(name), parts, kits)
        console = Console(["--demo", "--db", folder / "demo.db"], folder).start()
        try:
            page = Watched(browser).context.new_page()

            def drawn(words):
                page.wait_for_function(
                    "words => document.body?.textContent.includes(words) && window.did_handshake", arg=words
                )

            for screen, (path, words) in SCREENS.items():
                url = console.url + path
                times[f"{screen}: the server's answer"] = seconds(lambda url=url: fetch(url).read())
                times[f"{screen}: loaded and drawn"] = seconds(
                    lambda url=url, words=words: (page.goto(url, wait_until="commit"), drawn(words))
                )
            visit(page, console.url + SCREENS["Build"][0])
            steps = []
            for _ in range(4):
                cue = page.locator(".cue > div").inner_text()
                page.keyboard.type(cue.split()[1])
                start = perf_counter()
                page.keyboard.press("Enter")
                page.wait_for_function("cue => document.querySelector('.cue > div').innerText != cue", arg=cue)
                steps.append(perf_counter() - start)
            times["Build: from a scan to the next step"] = min(steps)
            page.close()
        finally:
            console.stop()
    return times


if __name__ == "__main__":
    with sync_playwright() as playwright:
        chromium = launch(playwright)
        small, large = timed(chromium, 0, 0), timed(chromium, PARTS, KITS)
    for what, took in large.items():
        report(what, took, AIM_S, "with 30 parts", small[what])
