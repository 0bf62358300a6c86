"""A kit's one verdict, and the corrections that change it: on the command line and over HTTP."""

import json
import shutil

import pytest

from station.console.access.users import Users, users_path
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.records import Measurement
from station.reading import PartReading
from station.store import Conflict, open_store
from station.workflows.building.alignment_steps import OpticalReading, Shifted
from station.workflows.building.assessing import assess
from station.workflows.building.builds import open_build
from station.workflows.building.finishing import NoPass, finish
from station.workflows.building.fitting import check_part, start_next, step_back
from station.workflows.building.guiding import guidance, plan_stock
from station.workflows.building.recording import add_step, settle
from station.workflows.building.rejecting import plan_rejection, reject_part
from station.workflows.building.track_record import track_record
from tests.benches import api_of, fitted, on_the_command_line, over_http, revise, stock_a_store

DB = ("--db", "store.db")
K1 = (*DB, "--kit", "K1")
GOOD = {"coma": 0.002 + 0j, "astigmatism": 0.001j, "image_tilt": 0j}  # the limits are 0.012, 0.012 and 0.025


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    stock_a_store(folder, "four-cell", 3)
    with open_store(folder / "store.db") as store:
        plan_stock(StoreInventory(store, who="tester"))
    return folder


@pytest.fixture
def inventory(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("STATION_USERS", raising=False)
    with open_store("store.db") as store:
        yield StoreInventory(store, who="tester")


@pytest.fixture
def built(inventory):
    return fitted(inventory, start_next(inventory))


def measure(inventory, **values):
    return add_step(inventory, open_build(inventory, "K1"), OpticalReading("aberrations", GOOD | values))


def shift(inventory, element, shift_um):
    return add_step(inventory, open_build(inventory, "K1"), Shifted(element, shift_um))


def typed(coma):
    return [word for name, v in (GOOD | {"coma": coma}).items() for word in ("--measured", f"{name}={v.real},{v.imag}")]


def standing(inventory, kit="K1"):
    """Return it, once every command and route has given the same."""
    faces = over_http(api_of(inventory.store), kit) | on_the_command_line("store.db", kit)
    assert faces == dict.fromkeys(faces, faces["kit"])
    return faces["kit"]


def test_a_sign_slip_is_not_averaged_into_a_pass(station, inventory, built):
    station("align", *K1, *typed(0.015 + 0.008j))
    advice = station("align", *K1, *typed(-0.015 - 0.008j), "--json").json
    assert (advice["action"], advice["moves"], advice["reached"], advice["verdict"]) == ("ask", [], False, "fail")
    assert advice["observed"]["coma"] == pytest.approx([-0.015, -0.008], abs=5e-4)
    assert advice["contradiction"]["numbers"] == [8, 9]
    assert station("build", "finish", "K1", *DB).status == 2
    settled = station("align", *K1, "--withdraw", 8, "--reason", "sign slip", "--who", "ann", "--json").json
    assert (settled["contradiction"], settled["standing"]["verdict"], settled["standing"]["basis"]) == (
        None,
        "fail",
        "measured",
    )
    last = inventory.store.events("K1")[-1]
    assert (last.kind, last.who, last.data) == ("withdrawn", "ann", {"number": 8, "reason": "sign slip"})


def test_a_history_file_asks_too_and_keeps_what_is_withdrawn(station, inventory, tmp_path):
    run = ("align", "design.toml", "--history", "K.json")
    station(*run, *typed(0.15 + 0j))
    assert "Measurements 1 and 2 contradict each other" in station(*run, *typed(0.002 + 0j)).out
    assert "needs --reason" in station(*run, "--withdraw", 1).err
    assert "Those that do are 1, 2" in station(*run, "--withdraw", 3, "--reason", "slip").err
    assert station(*run, "--withdraw", 1, "--reason", "slip", "--json").json["action"] == "leave"
    kept = json.loads((tmp_path / "K.json").read_text())
    assert (len(kept["steps"]), [each["number"] for each in kept["withdrawn"]]) == (2, [1])
    assert station(*run, "--json").json["contradiction"] is None


@pytest.mark.parametrize(("first", "then", "verdict"), [(0.002, 0.03, "fail"), (0.03, 0.002, "unsure")])
def test_while_two_measurements_contradict_neither_gives_a_pass(inventory, built, first, then, verdict):
    measure(inventory, coma=first)
    measure(inventory, coma=then)
    assert standing(inventory)["verdict"] == verdict


def test_repeats_that_agree_are_averaged(inventory, built):
    sigma = 1e-5  # so far below the prediction's uncertainty that the prediction adds nothing
    for coma in (0.00400, 0.00403):
        built = add_step(inventory, built, OpticalReading("aberrations", {"coma": coma}, {"coma": sigma}))
    coma = guidance(assess(inventory, "K1")).spots[0]
    assert abs(coma.value) == pytest.approx(0.004015, abs=1e-6)
    assert coma.uncertainty == pytest.approx(2.45 * sigma / 2**0.5, rel=0.01)


def test_one_mistyped_coma_does_not_outweigh_five_good_measurements(inventory, built):
    measure(inventory, coma=2.0)
    for _ in range(5):
        build = measure(inventory)
    guide = guidance(assess(inventory, "K1"))
    assert (guide.action, guide.exchange) == ("ask", None)
    build = settle(inventory, build, guide.contradiction.numbers[1])
    assert (build.withdrawn, finish(inventory, build).outcome.standing.words) == ({8}, "pass, as measured")


def test_a_failing_measurement_is_followed_though_a_small_shift_lies_between(inventory, built):
    for _ in range(6):
        measure(inventory)
    shift(inventory, "C2", 0.5 + 0j)
    measure(inventory, coma=0.02)
    guide = guidance(assess(inventory, "K1"))
    assert abs(guide.spots[0].value) == pytest.approx(0.02, abs=3e-4)
    assert guide.standing.words == "fail, as measured"
    assert "does not fit what came before" in guide.remarks[-1]


def test_a_lens_that_measured_badly_does_not_pass_on_the_strength_of_a_shift(station, inventory, built):
    measure(inventory, coma=0.014)
    advice = station("align", *K1, "--json").json
    assert (advice["verdict"], advice["basis"], advice["standing"]["verdict"]) == ("pass", "once aligned", "fail")
    for move in advice["moves"]:
        build = shift(inventory, move["element"], complex(*move["shift_um"]))
    with pytest.raises(NoPass, match="unsure"):
        finish(inventory, build)


def test_fitting_a_part_again_does_not_make_a_failing_measurement_go_away(inventory):
    revise(inventory, coma=0.2, astigmatism=0.5, image_tilt=0.5)
    fitted(inventory, start_next(inventory))
    assert standing(inventory)["as_it_is"] == "pass"
    build = fitted(inventory, step_back(inventory, measure(inventory, coma=0.3), "dirt under it"))
    assert build.history == []
    assert "Measure it again" in standing(inventory)["reasons"][0]
    assert finish(inventory, measure(inventory)).outcome.verdict == "pass"


def test_align_gives_the_verdict_on_every_limit(station, inventory, tmp_path):
    text = inventory.record.text.replace("despace_um = 40", "despace_um = 40\ntilt_arcsec = 5")
    (tmp_path / "design.toml").write_text(text, encoding="utf-8")
    station("pair", "design.toml", "lot", "--out", "kits.csv")
    kit = ("design.toml", "lot", "--kits", "kits.csv")
    assert station("predict", *kit, "--json").json["kits"][0]["verdict"] == "fail"
    for measured in ([], typed(0.002 + 0j), typed(0.014 + 0j)):
        advice = station("align", *kit, "--kit", "K1", *measured, "--json").json
        assert (advice["verdict"], advice["standing"]["verdict"]) == ("fail", "fail")
        assert "tilt is predicted at" in advice["reasons"][0]
        said = station("align", *kit, "--kit", "K1", *measured).out
        assert not any(words in said for words in ("Leave it", "Goal reached", "within its limits"))


def test_a_shift_that_was_really_made_counts_against_a_limit_on_decenter(inventory):
    inventory.store.add_design(
        inventory.record.name, inventory.record.text.replace("despace_um = 40", "decenter_um = 70"), who="engineer"
    )
    fitted(inventory, start_next(inventory))
    measure(inventory)
    assert standing(inventory)["verdict"] == "pass"
    shift(inventory, "C4", -90j)  # the push has it at about -35j already
    measure(inventory)
    assert (standing(inventory)["verdict"], standing(inventory)["reasons"][0][:11]) == ("fail", "C4 decenter")


def test_a_centring_tester_decides_a_limit_on_tilt(inventory):
    text = inventory.record.text.replace("despace_um = 40", "tilt_arcsec = 900").replace("coma = 0.012", "coma = 90")
    inventory.store.add_design(inventory.record.name, text, who="engineer")
    build = fitted(inventory, start_next(inventory))
    assert not any("C1 tilt" in words for words in standing(inventory)["reasons"])
    add_step(inventory, build, OpticalReading("tilts", {"C1.front": 1500 + 0j, "C1.back": 1500 + 0j}))
    (words,) = [words for words in standing(inventory)["reasons"] if words.startswith("C1 tilt measures")]
    front, back = (inventory.design.parts["C1"].cap(name) for name in ("front", "back"))
    radii_apart = (
        1 / back.curvature - 1 / front.curvature
    )  # each centre of curvature is its radius times the tilt aside
    assert float(words.split()[3]) == pytest.approx(1500 * radii_apart / (radii_apart + back.z - front.z), abs=10)


def test_a_planned_kit_follows_a_revision(station, inventory):
    assert standing(inventory)["verdict"] == "pass"
    revise(inventory, despace_um=0.2)
    now = standing(inventory)
    assert (now["verdict"], now["warnings"]) == ("fail", ["The design has been revised since the kit was planned."])
    client = api_of(inventory.store)
    assert client.get("/kits/K1").json().items() >= {"verdict": "fail", "revision": 1, "judged_by_revision": 2}.items()
    assert "FAIL" in station("build", "next", *DB).out
    with pytest.raises(NoPass, match="despace"):
        finish(inventory, measure_after_fitting(inventory))


def measure_after_fitting(inventory):
    fitted(inventory, open_build(inventory, "K1"))
    return measure(inventory)


def test_a_planned_kit_follows_a_part_that_is_measured_again(inventory):
    serial, _ = inventory.store.kit("K1").parts["C2"]
    old = inventory.store.measured(None, serial).readings[0]
    inventory.add(Measurement(serial, "C2", [PartReading(old.characteristic, old.value_mm - 0.1)]))
    now = standing(inventory)
    assert now["verdict"] in ("fail", "unsure")
    assert serial in " ".join(now["reasons"])


def test_a_revision_that_comes_after_the_screen_was_drawn_still_counts(inventory, built):
    build = measure(inventory)
    assert guidance(assess(inventory, "K1")).standing.verdict == "pass"
    revise(inventory, coma=0.001)
    with pytest.raises(NoPass):
        finish(inventory, build)


def test_a_revision_that_cannot_take_the_record_gives_no_pass(inventory, built):
    shift(inventory, "C2", 1 + 0j)
    measure(inventory)
    text = "\n".join(line for line in inventory.record.text.split("\n") if not line.startswith(("travel_um", "screws")))
    inventory.store.add_design(inventory.record.name, text, who="engineer")
    now = api_of(inventory.store).get("/kits/K1").json()
    assert (now["verdict"], now["standing"]["verdict"]) == ("unsure", "unsure")
    assert "cannot be judged by revision 2" in now["standing"]["reasons"][0]


def test_a_finished_lens_keeps_its_verdict(inventory, built):
    finish(inventory, measure(inventory))
    revise(inventory, coma=0.001)
    assert standing(inventory).items() >= {"verdict": "pass", "basis": "measured"}.items()


def test_a_kit_that_needs_aligning_says_so_and_cannot_be_finished_as_it_is(inventory):
    revise(inventory, coma=0.004)
    build = fitted(inventory, start_next(inventory))
    now = standing(inventory)
    assert (now["basis"], now["as_it_is"] != now["verdict"]) == ("once aligned", True)
    assert finish(inventory, build, "a test piece").outcome.standing.words == f"{now['as_it_is']}, as predicted"


def test_only_an_engineer_accepts_a_lens_that_does_not_pass(station, inventory, built):
    Users(users_path("store.db")).add("bob", "operator", None)
    measure(inventory, coma=0.03)
    finish_it = ("build", "finish", "K1", *DB, "--who")
    assert "--override" in station(*finish_it, "bob").err
    assert "bob is an operator" in station(*finish_it, "bob", "--override", "it will do").err
    result = station(*finish_it, "ann", "--override", "it will do", "--json").json["result"]
    assert (result["verdict"], result["accepted_by"]) == ("fail", "ann")
    fitted(inventory, start_next(inventory))
    revise(inventory, despace_um=0.2)
    result = station("build", "finish", "K2", *DB, "--who", "bob", "--set-aside", "for rework", "--json").json["result"]
    assert (result["verdict"], result["accepted_by"], result["override"]) == ("fail", "", "for rework")


def test_a_part_is_checked_with_its_angle_shown_and_fitted_when_the_next_is_taken(station, inventory):
    build = start_next(inventory)
    barrel, first, second, *_ = build.picks.serials
    build = check_part(inventory, check_part(inventory, build, barrel), first)
    assert (build.fitted, build.checked) == (["barrel"], True)
    said = station("build", "check", "K1", first, *DB).out
    assert f"That is the right part. Fit {first}, mark at {build.kit.parts['C1'][1]:g}°" in said
    with pytest.raises(InputError, match=f"Fit {first}, and then take {second}"):
        check_part(inventory, build, barrel)
    assert station("build", "back", "K1", *DB, "--reason", "upside down", "--json").json["fitted"] == []
    assert "no step to take back" in station("build", "back", "K1", *DB, "--reason", "again").err


def test_a_lens_taken_apart_frees_its_parts_and_keeps_its_record(station, inventory, built):
    assert "cannot be taken apart" in station("build", "take-apart", "K1", *DB, "--reason", "early").err
    finish(inventory, measure(inventory, coma=0.03), "for rework")
    after = station("build", "take-apart", "K1", *DB, "--reason", "rework", "--json").json
    assert (after["state"], after["result"]["verdict"], standing(inventory)) == ("released", "fail", None)
    assert track_record(inventory).finished == 1
    (again,) = station("pair", *DB, "--json").json["kits"]
    assert [part["serial"] for part in again["parts"].values()] == list(built.picks.serials)


def test_a_rejection_names_the_kit_that_it_gives_up_before_it_does(station, inventory, built):
    serial = built.kit.parts["C4"][0]
    planned = station("build", "reject", "K1", serial, *DB, "--reason", "dirty", "--dry-run", "--json")
    assert (planned.json["given_up"], "kit K3 is given up" in planned.err) == ("K3", True)
    assert (inventory.store.kit("K3").state, len(inventory.store.events("K1"))) == ("planned", len(built.events))
    rejection = plan_rejection(inventory, built, serial)
    inventory.store.start("K3", "another bench")
    with pytest.raises(Conflict):
        reject_part(inventory, rejection, "dirty")
    assert station("build", "reject", "K1", serial, *DB, "--reason", "dirty", "--hold").status == 0
    assert inventory.store.part(None, serial).state == "held"


def test_a_rejection_says_that_the_replacement_is_half_measured(inventory, built):
    inventory.add(Measurement("C4-new", "C4", [PartReading("diameter", 35.94)]))
    warnings = plan_rejection(inventory, built, built.kit.parts["C4"][0]).warnings
    assert "C4-new (C4) is only partly measured" in warnings[0]


def test_a_chosen_number_of_kits_is_planned(station, inventory):
    for kit in ("K1", "K2", "K3"):
        station("build", "release", kit, *DB, "--reason", "not needed")
    planned = station("pair", *DB, "--reserve", "--count", 1, "--json").json
    assert (len(planned["kits"]), len(planned["left_over"])) == (1, 10)
    assert len(api_of(inventory.store).post("/plans", json={"count": 1, "reserve": True}).json()["kits"]) == 1
    assert len(inventory.store.parts(None, "measured")) == 5


def test_a_build_with_its_slips_runs_over_http(inventory):
    client = api_of(inventory.store)

    def post(route, status=200, **body):
        answer = client.post(f"/builds/K1/{route}", json=body)
        assert answer.status_code == status, answer.text
        return answer.json()

    serials = [part["serial"] for part in post("start")["parts"].values()]
    assert "first" in post("moves", 422, element="C1", shift_um=[1, 0])["error"]
    assert post("checks", serial=serials[0])["instruction"].startswith(f"Take {serials[0]}")
    for serial in serials:
        post("fittings", serial=serial)
    assert post("step-back", reason="wrong angle")["fitted"] == ["barrel", "C1", "C2", "C3"]
    assert post("rejections", serial=serials[4], reason="chipped")["done"] is False
    new = post("rejections", serial=serials[4], reason="chipped", confirm=True)["replacement"]
    post("fittings", serial=new)
    move = post("moves", element="C1", shift_um=[300, 0])["events"][-1]["number"]
    assert "its travel is" in " ".join(client.get("/builds/K1/advice").json()["words"])
    post("withdrawals", 422, number=move, reason=" ")
    assert post("withdrawals", number=move, reason="typed wrongly")["withdrawn"] == [move]
    post("withdrawals", 422, number=move, reason="again")
    post("measurements", 422, aberrations_um={"coma": 1})
    post("measurements", aberrations_um={"coma": [0.03, 0], "astigmatism": [0, 0], "image_tilt": [0, 0]})
    post("finish", 409)
    post("finish?events=3", 409, reason="stale")
    assert post("finish", reason="for rework")["standing"]["verdict"] == "fail"
    assert post("take-apart", reason="rework")["standing"] is None
    assert client.post("/builds/K99/start").status_code == 404


def test_a_measured_verdict_names_what_was_not_measured(station, inventory, built):
    coma = complex(*built.as_stored.aberrations["coma"].value_um)
    add_step(inventory, built, OpticalReading("aberrations", {"coma": coma}))
    assert standing(inventory)["not_measured"] == ["astigmatism", "image_tilt"]
    assert "Not measured, so only estimated: astigmatism, image tilt." in station("build", "show", "K1", *DB).out
