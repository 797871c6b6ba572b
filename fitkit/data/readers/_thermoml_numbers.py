"""The numbers in a block of ThermoML, and their standard uncertainties."""

import math
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from fitkit.core.coverage import coverage_at
from fitkit.core.errors import InputError
from fitkit.core.notices import Notice
from fitkit.core.numerals import parse_number
from fitkit.data.readers._xml_tree import text_at
from fitkit.data.tables.table import Table

# The elements that assess an uncertainty, best first, each with the prefix in its children's tags.
_ASSESSMENTS = {"CombinedUncertainty": "Comb", "PropUncertainty": "", "VarUncertainty": ""}


@dataclass(frozen=True)
class BlockNumbers:
    """Reads the numbers of one block, in the file's units. What is not stated is NaN.

    Attributes:
        table: The block's table, which names the place of an error and collects the notes.
        coverage: The config's coverage factor, for expanded uncertainties that state none.
    """

    table: Table
    coverage: float | None

    def number(self, element: Element, path: str) -> float:
        """The number at a path below an element. Other text is refused."""
        text = text_at(element, path)
        if text in ("", "NaN", "INF", "-INF"):
            return math.nan
        parsed = parse_number(text)
        if not parsed:
            raise InputError(f'"{text[:40]}" in <{path}> is not a number.', place=self.table.place)
        return parsed[0]

    def uncertainty_of_value(self, value: Element, definition: Element) -> float:
        """The standard uncertainty by the first assessment that gives one, combined ones first.

        Args:
            value: A <PropertyValue> or <VariableValue> of one point.
            definition: Its <Property> or <Variable>, which describes the assessments.
        """
        for tag, prefix in _ASSESSMENTS.items():
            for stated in value.findall(tag):
                described = _description(stated, definition, f"n{prefix}UncertAssessNum")
                uncertainty = self._standard_uncertainty(stated, described, prefix)
                if not math.isnan(uncertainty):
                    return uncertainty
        return math.nan

    def uncertainty_of_constraint(self, constraint: Element) -> float:
        """The standard uncertainty of a <Constraint>, by the first assessment that gives one."""
        assessments = constraint.findall("ConstrUncertainty")
        uncertainties = [self._standard_uncertainty(each, each, "") for each in assessments]
        for uncertainty in uncertainties:
            if not math.isnan(uncertainty):
                return uncertainty
        return math.nan

    def _standard_uncertainty(self, stated: Element, described: Element, prefix: str) -> float:
        standard = self._width(stated, f"{prefix}Std")
        if not math.isnan(standard):
            return standard
        expanded = self._width(stated, f"{prefix}Expand")
        if math.isnan(expanded):
            return math.nan
        return expanded / self._coverage_factor(described, prefix)

    def _width(self, stated: Element, kind: str) -> float:
        """An uncertainty as it is written; `kind` is the middle of its tag, such as "CombStd"."""
        symmetric = self.number(stated, f"n{kind}UncertValue")
        sides = stated.find(f"Asym{kind}Uncert")
        if sides is None:
            return symmetric
        widths = [abs(self.number(side, ".")) for side in sides]
        self._note("of each asymmetric uncertainty, the larger side is used")
        return float(np.fmax.reduce(widths, initial=np.nan))

    def _coverage_factor(self, described: Element, prefix: str) -> float:
        factor = self.number(described, f"n{prefix}CoverageFactor")
        percent = self.number(described, f"n{prefix}UncertLevOfConfid")
        if not factor > 0:
            factor = self.coverage or 2  # by convention, also at 95 %
            if 50 <= percent < 100 and percent != 95:
                factor = coverage_at(percent)
        self._note(f"expanded uncertainties are divided by k = {factor:.3g}")
        return factor

    def _note(self, text: str) -> None:
        notice = Notice("uncertainty-read", f"{self.table.file}: {text}.", warning=False)
        if notice not in self.table.notices:
            self.table.notices.append(notice)


def has_combined_uncertainty(value: Element) -> bool:
    """Whether a <PropertyValue> comes with a value for its combined uncertainty."""
    parts = value.findall("CombinedUncertainty/*")
    return any(part.tag.endswith(("UncertValue", "Uncert")) for part in parts)


def _description(stated: Element, definition: Element, number_tag: str) -> Element:
    """The assessment in the `definition` that has the number of a stated one; else that itself."""
    for described in definition.findall(stated.tag):
        if text_at(described, number_tag) == text_at(stated, number_tag):
            return described
    return stated
