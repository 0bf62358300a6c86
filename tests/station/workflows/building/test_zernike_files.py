"""Zernike tables and Zemax listings, against wavefronts whose aberrations are known in closed form."""

from math import sqrt

import numpy as np
import pytest

from drivers.errors import FileError
from station.alignment.zernike import CONVENTIONS, FIRST, from_zernikes, orders_of
from station.errors import InputError
from station.workflows.building.files.measurements import ConventionNeeded, UnitNeeded, read_measurement, read_zernikes

# Each term's orders, name, peak-to-RMS factor, polynomial, and formula in a listing.
TERMS = {
    (0, 0): ("Piston", 1, lambda p, a: 1 + 0 * p, "1"),
    (1, 1): ("Tilt X", 4, lambda p, a: p * np.cos(a), "(p) * COS (A)"),
    (1, -1): ("Tilt Y", 4, lambda p, a: p * np.sin(a), "(p) * SIN (A)"),
    (2, 0): ("Power", 3, lambda p, a: 2 * p**2 - 1, "(2p^2 - 1)"),
    (2, 2): ("Astig 0°", 6, lambda p, a: p**2 * np.cos(2 * a), "(p^2) * COS (2A)"),
    (2, -2): ("Astig 45°", 6, lambda p, a: p**2 * np.sin(2 * a), "(p^2) * SIN (2A)"),
    (3, 1): ("Coma X", 8, lambda p, a: (3 * p**3 - 2 * p) * np.cos(a), "(3p^3 - 2p) * COS (A)"),
    (3, -1): ("Coma Y", 8, lambda p, a: (3 * p**3 - 2 * p) * np.sin(a), "(3p^3 - 2p) * SIN (A)"),
    (3, 3): ("Trefoil X", 8, lambda p, a: p**3 * np.cos(3 * a), "(p^3) * COS (3A)"),
    (3, -3): ("Trefoil Y", 8, lambda p, a: p**3 * np.sin(3 * a), "(p^3) * SIN (3A)"),
    (4, 0): ("Spherical", 5, lambda p, a: 6 * p**4 - 6 * p**2 + 1, "(6p^4 - 6p^2 + 1)"),
}
FRINGE = [(0, 0), (1, 1), (1, -1), (2, 0), (2, 2), (2, -2), (3, 1), (3, -1), (4, 0), (3, 3), (3, -3)]
ORDER = {
    "fringe": FRINGE,
    "fringe0": FRINGE,
    "noll": [(0, 0), (1, 1), (1, -1), (2, 0), (2, -2), (2, 2), (3, -1), (3, 1), (3, -3), (3, 3), (4, 0)],
    "osa": [(0, 0), (1, -1), (1, 1), (2, -2), (2, 0), (2, 2), (3, -3), (3, -1), (3, 1), (3, 3)],
}
FIELDS = {"axis": 0j, "+x": 1 + 0j, "-x": -1 + 0j, "+y": 1j, "-y": -1j}
SEIDEL_COMA, LINEAR_ASTIGMATISM, FOCAL_TILT = 0.3 - 0.12j, -0.05 + 0.2j, 0.07 + 0.11j
TRUTH = {
    "coma": SEIDEL_COMA / (3 * sqrt(8)),
    "astigmatism": LINEAR_ASTIGMATISM / sqrt(6),
    "image_tilt": FOCAL_TILT / (2 * sqrt(3)),
}
ON_AXIS = {"coma": TRUTH["coma"]}
WAVE_UM = 0.6328


def fitted(convention, field=0j):
    """Each term's coefficient, in µm, of a decentred lens that also has its design's own aberrations."""
    p, a = (grid.ravel() for grid in np.meshgrid(np.linspace(0.1, 1, 9), np.arange(16) * np.pi / 8))
    pupil = p * np.exp(1j * a)
    wavefront = (
        (SEIDEL_COMA * pupil.conj()).real * p**2
        + ((LINEAR_ASTIGMATISM * field + 0.9 * field**2) * pupil.conj() ** 2).real
        + ((FOCAL_TILT * np.conj(field)).real + 0.4 * abs(field) ** 2) * p**2
        + 1.5 * p**4
    )
    sizes = np.linalg.lstsq(np.column_stack([term[2](p, a) for term in TERMS.values()]), wavefront, rcond=None)[0]
    peaks = dict(zip(TERMS, sizes, strict=True))
    return {key: peaks[key] / (1 if "fringe" in convention else sqrt(TERMS[key][1])) for key in ORDER[convention]}


def table(convention, header="term,value", row="{number},{value}", fields=("axis",)):
    rows = [
        row.format(number=number, value=value, name=TERMS[n, m][0], n=n, m=m, field=field, half=(n + abs(m)) // 2)
        for field in fields
        for number, ((n, m), value) in enumerate(fitted(convention, FIELDS[field]).items(), FIRST[convention])
    ]
    return "\n".join([header, *rows, ""])


def listing(kind, field=0j, unit="(deg)"):
    rows = []
    for number, (key, value) in enumerate(fitted("noll" if kind == "Standard" else "fringe", field).items(), 1):
        _, norm, _, formula = TERMS[key]
        formula = formula if kind == "Fringe" or norm == 1 else f"{norm}^(1/2) {formula}"
        rows.append(f"Z {number:3}\t{value / WAVE_UM:14.8f}\t:\t   {formula}")
    at = f"{14 * field.real + 0:.4f}, " * bool(field.real) + f"{14 * field.imag + 0:.4f}"
    head = [
        f"Listing of Zernike {kind} Coefficient Data\n\nFile : C:\\Lenses\\triplet.zmx\nTitle: Z 5 zoom\n",
        f"Using Zernike {kind} polynomials.\nOPD referenced to chief ray.\n",
        f"Surface                      :\tImage\nField                        :\t{at} {unit}",
        f"Wavelength                   :\t{WAVE_UM} µm\nRMS fit error                :\t    0.00000100 waves\n",
    ]
    return "\n".join([*head, *rows, ""])


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "terms.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        return path

    return save


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_each_convention_orders_its_terms_as_published(convention):
    numbers = range(FIRST[convention], FIRST[convention] + len(ORDER[convention]))
    assert [orders_of(number, convention) for number in numbers] == ORDER[convention]


def test_higher_terms_are_ordered_as_published():
    assert [orders_of(j, "noll") for j in (12, 13, 16, 17, 22, 23, 37)] == [
        *[(4, 2), (4, -2), (5, 1), (5, -1), (6, 0), (6, -2), (8, 0)]
    ]
    assert [orders_of(j, "fringe") for j in (12, 14, 16, 17, 25, 36, 37)] == [
        *[(4, 2), (5, 1), (6, 0), (4, 4), (8, 0), (10, 0), None]
    ]


@pytest.mark.parametrize("convention", CONVENTIONS)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("term,value,field", "{number},{value},{field}"),
        ("Zernike,Name,Coefficient,field", "Z{number},{name},{value},{field}"),
        ("term,value,field", "Z{number} {name},{value},{field}"),
        ("term,value,field", "{name},{value},{field}"),
        ("n,m,value,field", "{n},{m},{value},{field}"),
        ("term,n,m,value,field", "{number},{half},{m},{value},{field}"),
    ],
)
def test_a_table_gives_the_closed_forms(saved, convention, header, row):
    path = saved(table(convention, header, row, FIELDS))
    assert read_measurement(path, convention, in_um=True).values == pytest.approx(TRUTH)


@pytest.mark.parametrize("convention", ["fringe", "noll"])
def test_a_table_that_counts_from_0_is_refused_where_the_convention_counts_from_1(saved, convention):
    with pytest.raises(FileError, match=r"line 2: there is a term 0.*--convention fringe0"):
        read_zernikes(saved(table("fringe0")), convention, None)
    with pytest.raises(InputError, match="counts from 1"):
        from_zernikes({"axis": dict.fromkeys(range(9), 0.1)}, convention)


def test_the_command_refuses_it_and_takes_the_cure(saved, station, tmp_path):
    (tmp_path / "moves.csv").write_text("element,step_um,coma\nL1,10,0.05\n")
    run = ("align", "--sensitivities", tmp_path / "moves.csv", "--zernike", saved(table("fringe0")), "--json")
    refused = station(*run, "--convention", "fringe")
    assert (refused.status, "fringe0" in refused.err) == (2, True)
    taken = station(*run, "--convention", "fringe0")
    assert "terms 6 and 7 were taken as coma" in taken.err
    (move,) = taken.json["moves"]
    assert complex(*move["shift_um"]) == pytest.approx(-TRUTH["coma"] / 0.005, abs=0.01)


@pytest.mark.parametrize(("header", "row"), [("term,name", "{number},{name}"), ("term,n,m", "{number},{n},{m}")])
@pytest.mark.parametrize("wrong", ["fringe", "noll", "osa"])
def test_names_or_orders_that_contradict_the_numbers_are_refused(saved, header, row, wrong):
    lines = table("fringe0", f"{header},value", row + ",{value}").splitlines(keepends=True)
    with pytest.raises(FileError, match=rf"is not term \d of '{wrong}'. Give --convention fringe0 \(.*\)\.$"):
        read_zernikes(saved("".join(lines[:1] + lines[4:])), wrong, None)


def test_the_whole_fringe_set_from_1_is_not_taken_to_count_from_0(saved):
    with pytest.raises(FileError, match="from 1 to 37"):
        read_zernikes(saved("term,value\n" + "".join(f"{j},0.1\n" for j in range(1, 38))), "fringe0", None)


def test_what_a_table_cannot_show_is_said(saved):
    (bare,) = read_zernikes(saved("term,value\n7,0.1\n8,0.2\n"), "fringe", None).remarks
    assert "counts from 1, terms 7 and 8 were taken as coma along x and y, in peak values" in bare
    (with_names,) = read_zernikes(saved("term,value\nComaX,0.1\ncoma y,0.2\n"), "noll", None).remarks
    assert with_names.endswith("taken as RMS values, as 'noll' has them.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("n,m,value\n3,1,0.1\n3,1,0.2\n", "cosine or the sine"),
        ("term,value\ncoma,0.1\n", "cosine or the sine"),
        ("n,m,value\n3,1,0.1\n3,-2,0.2\n", "no Zernike term has n = 3 and m = -2"),
        ("term,value\n7,0.1\nZ7,0.2\n", "line 3: term 7 is given twice"),
        ("term,value\n7,0.1\nfog,0.2\n", "line 3: 'fog' is not a term"),
        ("term,value\nComa X,0.1\nSecondary coma Y,0.2\n", "terms.txt: term 7 is missing"),
    ],
)
def test_a_doubtful_table_is_refused(saved, text, words):
    with pytest.raises((FileError, InputError), match=words):
        read_zernikes(saved(text), "noll", None)


def test_the_convention_and_then_the_unit_are_asked_for(saved):
    path = saved("term,value\n8,1\n7,2\n")
    with pytest.raises(ConventionNeeded):
        read_measurement(path)
    with pytest.raises(UnitNeeded):
        read_measurement(path, "noll")
    assert read_measurement(path, "noll", 0.5).values == {"coma": 0.5 + 1j}
    assert read_zernikes(path, "noll", None).values == {"coma": 1 + 2j}
    with pytest.raises(InputError, match=r"cannot be 632\.8 µm"):
        read_measurement(path, "noll", 632.8)
    assert read_measurement(saved("term,value (nm)\n8,10\n7,0\n"), "noll").values == pytest.approx({"coma": 0.01})
    with pytest.raises(UnitNeeded, match="in waves"):
        read_measurement(saved("term,value (waves)\n8,1\n7,2\n"), "noll", in_um=True)


def test_the_other_kinds_need_no_convention(saved):
    assert read_measurement(saved("aberration,x,y\ncoma,1,2\n")).values == {"coma": 1 + 2j}
    assert read_measurement(saved("surface,x_arcsec,y_arcsec\nL1.front,1,2\n")).kind == "tilts"
    with pytest.raises(FileError, match="no measurement of a lens"):
        read_measurement(saved("feature,x,y,z\nrim,1,2,3\n"))


@pytest.mark.parametrize("kind", ["Standard", "Fringe"])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252", "utf-8"])
def test_a_zemax_listing_gives_the_closed_forms(saved, kind, encoding):
    assert read_zernikes(saved(listing(kind), encoding), None, None).values == pytest.approx(ON_AXIS, abs=1e-7)
    found = read_measurement(saved("".join(listing(kind, field) for field in FIELDS.values()), encoding))
    assert found.values == pytest.approx(TRUTH, abs=1e-7)
    assert "14° was taken as the edge" in found.remarks[0]


def test_a_listing_with_decimal_commas_or_no_heading(saved):
    text = "".join(listing("Standard", field) for field in FIELDS.values())
    assert read_measurement(saved(text.replace(".", ","))).values == pytest.approx(TRUTH, abs=1e-7)
    bare = "Using" + listing("Fringe").partition("Using")[2]
    assert read_measurement(saved(bare)).values == pytest.approx(ON_AXIS, abs=1e-7)


@pytest.mark.parametrize(
    ("text", "given", "words"),
    [
        (listing("Standard", 1j), (), "'\\+y' needs its opposite"),
        (listing("Standard", 1j, "mm") + listing("Standard", -1j, "mm"), (), "fields given as angles"),
        (listing("Standard", 1j) + listing("Standard", -0.7j), (), "neither the axis nor"),
        (listing("Standard") * 2, (), "a second time"),
        (listing("Standard") + listing("Fringe", 1j), (), "other terms"),
        (listing("Standard").replace("Standard", "Annular"), (), "Annular terms"),
        (listing("Standard").replace("Standard", "Fringe"), (), "is not Zernike Fringe term 4"),
        (listing("Standard").replace("Image", "5"), (), "at surface 5"),
        (listing("Standard").replace("Wavelength", "Colour"), (), "no line 'Wavelength :'"),
        (listing("Standard").rpartition("\t:")[0][:-4], (), "cut short"),
        (listing("Standard"), ("fringe",), "Leave out --convention"),
        (listing("Standard"), (None, 0.55), "Leave out --waves-um"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 40 else "",
)
def test_a_listing_that_would_be_misread_is_refused(saved, text, given, words):
    with pytest.raises((FileError, InputError), match=words):
        read_measurement(saved(text), *given)
