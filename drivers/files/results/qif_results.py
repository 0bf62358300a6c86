"""Measured characteristics from QIF 2 and QIF 3 results."""

from pathlib import Path
from xml.etree.ElementTree import Element

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.qif_document import Document, read_document
from drivers.files.qif_values import word
from drivers.files.results.result import Result

_MEASURED = ("CharacteristicMeasurement", "CharacteristicActual")
_SIZES = (
    *("Diameter", "SphericalDiameter", "Radius", "SphericalRadius", "Length", "Width", "Height", "Depth"),
    *("Thickness", "DistanceBetween", "DistanceFrom", "LinearCoordinate", "UserDefinedLinear"),
)


def read_qif_results(path: Path, unit: str | None) -> list[Result]:
    """Sizes are in `unit`, or else in mm. Angles and geometric tolerances are listed without a value."""
    document = read_document(path, unit)
    results = []
    unit = unit or "mm"
    by_id = {key.strip(): element for element in document.root.iter() if (key := element.get("id"))}
    for run in document.root.iter("MeasurementResults"):
        parts = [by_id.get((each.text or "").strip(), Element("")) for each in run.iterfind("ActualComponentIds/Id")]
        serial = word(parts[0], "SerialNumber") if len(parts) == 1 else ""
        for element in run.iter():
            if element.tag.endswith(_MEASURED):
                item = by_id.get(word(element, "CharacteristicItemId"), Element(""))
                names = tuple(filter(None, (word(item, "Name"), word(item, "*/Designator"))))
                place = f"{path}, characteristic {element.get('id', '')}"
                size = _size_mm(document, element, place)
                size = None if size is None else size / millimetres_per(unit)
                results.append(Result(place, names or (element.get("id", ""),), size, unit, serial))
    return results


def _size_mm(document: Document, element: Element, place: str) -> float | None:
    value = element.find("Value")
    if value is None or element.tag.partition("Characteristic")[0] not in _SIZES:
        return None
    if len(lengths := document.lengths_mm(value, element, place)) != 1:
        raise FileError(f"{place}: <Value> must hold one number. Export the file again.")
    return float(lengths[0])
