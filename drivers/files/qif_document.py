"""A QIF file as a tree without namespaces, and what it says about a measured feature."""

from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.qif_values import numbers, unit_mm, word
from drivers.files.scans.point_set import Side
from drivers.files.text import read_text

_SIDES: dict[str, Side] = {"INTERNAL": "inner", "EXTERNAL": "outer"}


class Document:
    def __init__(self, path: Path, root: Element, unit: str | None) -> None:
        self.path = path
        self.root = root
        self._given_unit = unit

    @cached_property
    def features(self) -> list[Element]:
        """The measured features that list points."""
        endings = ("FeatureMeasurement", "FeatureActual")
        return [e for e in self.root.iter() if e.tag.endswith(endings) and e.find("PointList/*") is not None]

    def name(self, feature: Element) -> str:
        return word(feature, "FeatureName") or word(self._follow(feature, "FeatureItemId"), "FeatureName")

    def side(self, feature: Element) -> Side | None:
        return _SIDES.get(word(self._follow(self._nominal(feature), "FeatureDefinitionId"), "InternalExternal"))

    def outward(self, feature: Element) -> NDArray[np.float64] | None:
        normal = self._nominal(feature).find("Normal")
        if normal is None or not feature.tag.startswith("Plane"):
            return None
        values = numbers(normal, str(self.path))
        return values / np.linalg.norm(values) if len(values) == 3 and values.any() else None

    def lengths_mm(self, element: Element, holder: Element, place: str) -> NDArray[np.float64]:
        """In the unit that the element names, or else its holder's, or else the file's."""
        unit = holder.find("Units//LinearUnit")
        if name := element.get("linearUnit") or holder.get("linearUnit"):
            declared = [*holder.iterfind("Units//LinearUnit"), *self.root.iterfind("FileUnits//LinearUnit")]
            unit = next((unit for unit in declared if word(unit, "UnitName") == name), None)
            if unit is None:
                raise FileError(f"{place}: the unit '{name}' is not declared. Add it to <FileUnits>.")
        elif unit is None:
            unit = self.root.find("FileUnits/PrimaryUnits/LinearUnit")
        given = millimetres_per(self._given_unit) if self._given_unit else None
        factor = given if unit is None else unit_mm(unit, place)
        if factor is None:
            raise FileError(f"{place}: the file states no unit of length. Give one with --unit.")
        if unit is not None and given and abs(given / factor - 1) > 1e-5:
            raise FileError(f"{place} is in {word(unit, 'UnitName')}, not {self._given_unit}. Leave out --unit.")
        return numbers(element, place) * factor

    def _nominal(self, feature: Element) -> Element:
        return self._follow(self._follow(feature, "FeatureItemId"), "FeatureNominalId")

    def _follow(self, element: Element, reference: str) -> Element:
        """A reference that leads nowhere gives an empty element."""
        return self._by_id.get(word(element, reference), Element(""))

    @cached_property
    def _by_id(self) -> dict[str, Element]:
        return {key.strip(): element for element in self.root.iter() if (key := element.get("id"))}


def read_document(path: Path, unit: str | None) -> Document:
    try:
        root = fromstring(read_text(path).lstrip())
    except ParseError as error:
        raise FileError(f"{path} is not well-formed XML ({error}). If it was cut short, export it again.") from None
    except DefusedXmlException:
        raise FileError(f"{path} declares XML entities, which QIF does not use. Export it without them.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "QIFDocument":
        raise FileError(f"{path} is XML, but a <{root.tag}> and no <QIFDocument>. Export QIF, or x y z text.")
    return Document(path, root, unit)
