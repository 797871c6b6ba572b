"""ThermoML, the IUPAC format of the NIST TRC archive: one table for each block and phase."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from fitkit.config.dataset import DatasetSpec
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.core.fluids import Fluid, formula_mass, known_fluid
from fitkit.core.notices import Notice
from fitkit.core.numerals import parse_number
from fitkit.data.tables.headings import VOLUME, Heading
from fitkit.data.tables.table import Column, Table

_QUANTITIES = {
    "Temperature": "temperature",
    "Boiling temperature at pressure P": "temperature",
    "Pressure": "pressure",
    "Vapor or sublimation pressure": "pressure",
    "Mass density": "density",
    "Amount density": "density",
    "Specific volume": VOLUME,
    "Molar volume": VOLUME,
    "2nd virial coefficient": "second_virial",
    "3rd virial coefficient": "third_virial",
    "Compressibility factor": "compressibility_factor",
    "Isothermal compressibility": "compressibility",
    "Isobaric coefficient of expansion": "expansivity",
    "Viscosity": "viscosity",
    "Thermal conductivity": "conductivity",
}
_PHASES = {
    "Liquid": "liquid",
    "Metastable liquid": "liquid",
    "Gas": "gas",
    "Ideal gas": "gas",
    "": "",
}
_PHASES["Fluid (supercritical or subcritical phases)"] = ""
_ASSESSMENTS = (("CombinedUncertainty", "Comb"), ("PropUncertainty", ""), ("VarUncertainty", ""))


def claims(file: InputFile) -> bool:
    head = file.content[:2000].replace(b"\0", b"")  # in any encoding
    marked = file.name.lower().endswith(".xml") or re.search(rb"(?i)<\?xml|DataReport|html", head)
    return bool(marked and re.match(rb"[\xef\xbb\xbf\xff\xfe\s]*<[?!A-Za-z]", head))


def read(file: InputFile, spec: DatasetSpec) -> list[Table]:
    from fitkit.data.readers._xml_tree import parse_xml

    if re.search(rb"(?i)<html", file.content[:2000]):
        raise InputError(f"{file.name} is a web page. Download the data file itself.")
    root = parse_xml(file, numbered="NumValues")
    if root.tag != "DataReport":
        raise InputError(
            f"{file.name} is XML but not ThermoML: it starts with <{root.tag}>, not <DataReport>."
        )
    points = list(root.iter("NumValues"))
    if len({point.get("line") for point in points}) < len(points):  # saved without line breaks
        for number, point in enumerate(points, 1):
            point.set("line", str(number))
    compounds = {
        key: _fluid(compound) for compound in root.findall("Compound") for key in _keys(compound)
    }
    tables = []
    for number, block in enumerate(
        root.findall("PureOrMixtureData") + root.findall("ReactionData"), 1
    ):
        table = Table(
            file.name,
            part=f"block {number}",
            citation=_citation(root),
            notices=[*_reference(root, file.name)],
        )
        tables += _Block(block, table, spec.coverage).tables(compounds)
    return tables or [Table(file.name, problem="it holds no blocks of data")]


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _keys(element: Element) -> list[tuple[str, str]]:
    paths = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
    return [(path, text) for path in paths if (text := _text(element, path))]


def _fluid(compound: Element) -> Fluid:
    tags = ("sCommonName", "sIUPACName", "sCASName")
    names = [name for tag in tags for each in compound.findall(tag) if (name := _text(each, "."))]
    formula = _text(compound, "sFormulaMolec")
    mass = formula_mass(formula)
    for name in (_text(compound, "RegNum/nCASRNum"), _text(compound, "sStandardInChIKey"), *names):
        if (fluid := known_fluid(name)) and math.isclose(
            mass or 1, (mass and fluid.molar_mass) or 1, rel_tol=1e-3
        ):
            return fluid
    return Fluid(names[0] if names else formula or "unnamed", mass)


def _citation(root: Element) -> str | None:
    author = re.split(r"[,\[]", _text(root, "Citation/sAuthor"))[0]
    year = _text(root, "Citation/yrPubYr") or _text(root, "Citation/TRCRefID/yrYrPub")
    return f"{author} {year}".strip() if author else _text(root, "Citation/sDOI") or None


def _reference(root: Element, file: str) -> list[Notice]:
    """The paper in full, which an author has to cite."""
    authors = "; ".join(each.text or "" for each in root.findall("Citation/sAuthor"))
    parts = [
        authors,
        *(_text(root, f"Citation/{tag}") for tag in ("sPubName", "yrPubYr", "sVol", "sPage")),
    ]
    parts += [f"doi:{doi}"] if (doi := _text(root, "Citation/sDOI")) else []
    return (
        [Notice("citation", f"{file} is from {', '.join(filter(None, parts))}.", False)]
        if any(parts)
        else []
    )


def _all_combined(point: Element, numbers: set[str]) -> bool:
    """Whether each of these properties that the point has comes with a value for its combined uncertainty."""
    cells = [
        cell for cell in point.findall("PropertyValue") if _text(cell, "nPropNumber") in numbers
    ]
    kinds = [[part.tag for part in cell.findall("CombinedUncertainty/*")] for cell in cells]
    return bool(cells) and all(
        any(tag.endswith(("UncertValue", "Uncert")) for tag in tags) for tags in kinds
    )


def _heading(text: str) -> Heading:
    name, comma, unit = text.rpartition(", ")
    name, unit = (name, unit) if comma else (text, "")
    return Heading(text, name, unit, _QUANTITIES.get(name))


@dataclass
class _Block:
    element: Element
    table: Table
    coverage: float | None

    def tables(self, compounds: dict[tuple[str, str], Fluid]) -> list[Table]:
        points = self.element.findall("NumValues")
        table = self.table = replace(
            self.table, lines=np.array([int(point.attrib["line"]) for point in points], int)
        )
        fluids = [
            next((compounds[key] for key in _keys(component) if key in compounds), None)
            for component in self.element.findall("Component")
        ]
        if self.element.tag == "ReactionData":
            return [replace(table, problem="a reaction")]
        if len(fluids) > 1:
            return [
                replace(
                    table,
                    problem=f"a mixture ({' + '.join(each.name if each else '?' for each in fluids)})",
                )
            ]
        if not fluids or not fluids[0] or not points:
            return [
                replace(table, problem="no compound is named" if points else "it holds no points")
            ]
        table = replace(table, compound=fluids[0])
        state = [
            self._constraint(constraint, len(points))
            for constraint in self.element.findall("Constraint")
        ]
        state += [
            self._column(variable, "Var", points) for variable in self.element.findall("Variable")
        ]
        tables, groups = [], list[tuple[str, list[Element]]]()
        for prop in self.element.findall("Property"):
            name, presentation = _text(prop, ".//ePropName"), _text(prop, "ePresentation")
            phase = _text(prop, "PropPhaseID/ePropPhase") or self._only_phase()
            if presentation and not presentation.startswith("Direct value"):
                tables.append(replace(table, problem=f'{name} is given as "{presentation}"'))
            elif phase not in _PHASES:
                tables.append(replace(table, problem=f'{name} is for the phase "{phase}"'))
            elif (
                _heading(name).quantity in ("temperature", "pressure")
                and len(self.element.findall("Property")) > 1
            ):
                state.append(
                    replace(self._column(prop, "Prop", points), condition=False)
                )  # shared by both phases
            elif group := next(
                (props for its, props in groups if its == phase and _lacks(props, name)), None
            ):
                group.append(prop)
            else:
                groups.append((phase, [prop]))
        for phase, props in groups:
            tables.append(self._measured(table, state, props, _PHASES[phase], points))
        return tables or [replace(table, columns=_numbered(state))]

    def _only_phase(self) -> str:
        phases = self.element.findall("PhaseID/ePhase")
        return _text(phases[0], ".") if len(phases) == 1 else ""

    def _measured(
        self,
        table: Table,
        state: list[Column],
        props: list[Element],
        phase: str,
        points: list[Element],
    ) -> Table:
        columns = [self._column(prop, "Prop", points) for prop in props]
        # A combined uncertainty already holds those of the variables.
        numbers = {
            _text(prop, "nPropNumber")
            for prop in props
            if _heading(_text(prop, ".//ePropName")).quantity
        }
        combined = np.array([_all_combined(point, numbers) for point in points], bool)
        state = [
            column
            if column.spread is None
            else replace(column, spread=np.where(combined, np.nan, column.spread))
            for column in state
        ]
        computed = any(
            prop.find(f".//{tag}") is not None
            for prop in props
            for tag in ("Prediction", "CriticalEvaluation")
        )
        labels = [Column.of_label("phase", phase, len(points))] if phase else []
        return replace(
            table,
            columns=_numbered(state + columns) + labels,
            origin="computed" if computed else "measured",
        )

    def _constraint(self, element: Element, rows: int) -> Column:
        value = self._number(element, "nConstraintValue")
        stated = [self._standard(each, each, "") for each in element.findall("ConstrUncertainty")]
        spread = next((np.full(rows, each) for each in stated if not math.isnan(each)), None)
        heading = _heading(_text(element, "ConstraintID/ConstraintType/*"))
        return Column(0, heading, np.full(rows, value), spread=spread, condition=True)

    def _column(self, definition: Element, kind: str, points: Sequence[Element]) -> Column:
        """The values of a variable (`kind` "Var") or a property ("Prop")."""
        number = _text(definition, f"n{kind}Number")
        values, spread = np.full((2, len(points)), np.nan)
        texts = np.full(len(points), "", dtype=object)
        for row, point in enumerate(points):
            for cell in point.findall(f"{definition.tag}Value"):
                if _text(cell, f"n{kind}Number") == number:
                    values[row], spread[row] = (
                        self._number(cell, f"n{kind}Value"),
                        self._spread(cell, definition),
                    )
                    texts[row] = "only a limit" if cell.find("PropLimit") is not None else ""
        name = _text(definition, "VariableID/VariableType/*" if kind == "Var" else ".//ePropName")
        return Column(
            0,
            _heading(name),
            values,
            texts,
            None if np.isnan(spread).all() else spread,
            kind == "Var",
        )

    def _spread(self, cell: Element, definition: Element) -> float:
        """The first assessment that gives a value, combined ones first."""
        for tag, prefix in _ASSESSMENTS:
            key = f"n{prefix}UncertAssessNum"
            for stated in cell.findall(tag):
                described = (
                    each
                    for each in definition.findall(tag)
                    if _text(each, key) == _text(stated, key)
                )
                if not math.isnan(value := self._standard(stated, next(described, stated), prefix)):
                    return value
        return math.nan

    def _standard(self, stated: Element, described: Element, prefix: str) -> float:
        for kind in ("Std", "Expand"):
            value = self._number(stated, f"n{prefix}{kind}UncertValue")
            if (sides := stated.find(f"Asym{prefix}{kind}Uncert")) is not None:
                value = float(
                    np.fmax.reduce([abs(self._number(side, ".")) for side in sides], initial=np.nan)
                )
                self._note("of each asymmetric uncertainty, the larger side is used")
            if not math.isnan(value):
                return value if kind == "Std" else value / self._coverage(described, prefix)
        return math.nan

    def _coverage(self, described: Element, prefix: str) -> float:
        factor, level = (
            self._number(described, f"n{prefix}{tag}")
            for tag in ("CoverageFactor", "UncertLevOfConfid")
        )
        if not factor > 0:
            factor = self.coverage or 2  # by convention, also at 95 %
            if 50 <= level < 100 and level != 95:
                from statistics import NormalDist

                factor = NormalDist().inv_cdf(0.5 + level / 200)
        self._note(f"expanded uncertainties are divided by k = {factor:.3g}")
        return factor

    def _note(self, text: str) -> None:
        if (
            notice := Notice("uncertainty-read", f"{self.table.file}: {text}.", False)
        ) not in self.table.notices:
            self.table.notices.append(notice)

    def _number(self, element: Element, tag: str) -> float:
        if (text := _text(element, tag)) in ("", "NaN", "INF", "-INF"):
            return math.nan
        if not (number := parse_number(text)):
            raise InputError(f'{self.table.place}: "{text[:40]}" in <{tag}> is not a number.')
        return number[0]


def _lacks(props: Sequence[Element], name: str) -> bool:
    return all(_text(prop, ".//ePropName") != name for prop in props)


def _numbered(columns: Sequence[Column]) -> list[Column]:
    return [replace(column, position=position) for position, column in enumerate(columns, 1)]
