"""From a Zemax or CODE V file to a design to start from."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isclose
from pathlib import Path

from drivers.files.text import read_text
from station.design.parsing import parse_design
from station.errors import DesignError
from station.optics.lens_files.code_v import read_code_v
from station.optics.lens_files.design_text import design_text
from station.optics.lens_files.layout import LensLayout, lay_out
from station.optics.lens_files.listing import SurfaceListing
from station.optics.lens_files.media import UnknownGlassError
from station.optics.lens_files.mounting import propose_mounting
from station.optics.lens_files.zemax import read_zemax
from station.optics.prescription import Prescription, prescription_of

READERS = {".zmx": read_zemax, ".seq": read_code_v}
SAME_PLACE = 1e-7  # mm
SAME_POWER = 1e-10  # per mm


@dataclass(frozen=True)
class ImportedLens:
    design_text: str
    efl_mm: float
    """Of the written design, in air; inf where it is afocal."""
    left_out: tuple[str, ...]


def import_lens(path: str | Path, glasses: Mapping[str, str] | None = None) -> ImportedLens:
    """`glasses` gives `nd/Vd`, or a catalogue glass, for names in the file. `UnknownGlassError` names the rest."""
    path = Path(path)
    try:
        listing = _read(path)
        layout = lay_out(listing, glasses or {})
        text = design_text(listing.title.strip() or path.stem, path.name, layout, propose_mounting(layout.elements))
        written = prescription_of(parse_design(text, "its proposed mounting"))
        _check_same_lens(written, layout)
    except UnknownGlassError as error:
        raise UnknownGlassError(f"{path}: {error}", error.names) from None
    except DesignError as error:
        raise DesignError(f"{path}: {error}") from None
    return ImportedLens(text, written.focal_length, layout.left_out)


def _read(path: Path) -> SurfaceListing:
    text = read_text(path) if path.suffix.lower() in READERS or not path.is_file() else ""
    if path.suffix.lower() not in READERS:
        raise DesignError("only Zemax .zmx and CODE V .seq files can be imported. Save the lens as one of them.")
    try:
        return READERS[path.suffix.lower()](text)
    except DesignError:
        raise
    except (ValueError, LookupError) as error:
        raise DesignError(f"it is damaged or cut short ({error}). Save it again from its program.") from None


def _check_same_lens(written: Prescription, layout: LensLayout) -> None:
    caps = [cap for element in layout.elements for cap in element.caps]
    moved = [surface.cap.z - cap.z for surface, cap in zip(written.surfaces, caps, strict=True)]
    same_power = isclose(1 / written.focal_length, 1 / layout.focal_length, rel_tol=1e-7, abs_tol=SAME_POWER)
    if not same_power or max(moved) - min(moved) > SAME_PLACE:
        raise DesignError(
            f"the design would not be the file's lens (focal length {written.focal_length:.7g} mm, against "
            f"{layout.focal_length:.7g}). Write the design yourself from the file's listing."
        )
