"""Whether two halves of the papers on one liquid agree within their 95 % intervals.

The data are measured. They come from an archive of ThermoML files that is not in the repository.

python benchmarks/split.py [ARCHIVE.tar.xz]
"""

import sys
import tarfile
from collections import defaultdict
from itertools import combinations
from xml.etree import ElementTree

from common import print_table

# isort: split
import numpy as np
import pandas as pd
from support import OUTSIDE_DATA

import fitkit

AT = 303.15  # K, where the halves are compared
WINDOW = (273.0, 353.2)  # K, over which a quadratic holds
HIGHEST_PRESSURE = 200  # kPa
LEAST_PAPERS = 4
MOST_SPLITS = 20  # of one property
PROPERTIES = (
    "Mass density, kg/m3",
    "Viscosity, Pa*s",
    "Speed of sound, m/s",
    "Refractive index (Na D-line)",
    "Surface tension liquid-gas, N/m",
    "Thermal conductivity, W/m/K",
    "Molar heat capacity at constant pressure, J/K/mol",
    "Vapor or sublimation pressure, kPa",
)
CONFIG = {
    "model": {"name": "polynomial", "input": "t", "output": "y", "degree": 2},
    "report": {"figures": False},
}


def conditions_of(block, row):
    """(name, compound, value) of each variable and constraint of a row of ThermoML."""
    for constraint in block.iterfind("{*}Constraint"):
        name = constraint.findtext(".//{*}ConstraintType/*")
        value = constraint.findtext("{*}nConstraintValue")
        yield name, constraint.findtext("{*}ConstraintID//{*}nOrgNum"), float(value)
    values = {}
    for entry in row.iterfind("{*}VariableValue"):
        values[entry.findtext("{*}nVarNumber")] = float(entry.findtext("{*}nVarValue"))
    for variable in block.iterfind("{*}Variable"):
        name = variable.findtext(".//{*}VariableType/*")
        value = values.get(variable.findtext("{*}nVarNumber"), np.nan)
        yield name, variable.findtext("{*}VariableID//{*}nOrgNum"), value


def pure_compound(components, conditions):
    """The only compound in a row's sample, which may be one end of a binary mixture; or None."""
    if len(components) == 1:
        return components[0]
    for name, compound, value in conditions:
        if name in ("Mole fraction", "Mass fraction") and len(components) == 2 and value in (0, 1):
            (other,) = set(components) - {compound}
            return compound if value == 1 else other
    return None


def liquid_points(block):
    """(compound, property, T, value) of each point of a pure liquid near ambient pressure."""
    components = [one.findtext(".//{*}nOrgNum") for one in block.iterfind("{*}Component")]
    properties = {}
    for entry in block.iterfind("{*}Property"):
        name = entry.findtext(".//{*}ePropName")
        is_direct = entry.findtext("{*}ePresentation") == "Direct value, X"
        if entry.findtext(".//{*}ePropPhase") == "Liquid" and is_direct and name in PROPERTIES:
            properties[entry.findtext("{*}nPropNumber")] = name
    for row in block.iterfind("{*}NumValues") if properties else ():
        conditions = list(conditions_of(block, row))
        compound = pure_compound(components, conditions)
        state = {name: value for name, _, value in conditions}
        temperature = state.get("Temperature, K", np.nan)
        is_ambient = state.get("Pressure, kPa", 0) <= HIGHEST_PRESSURE
        if compound and is_ambient and WINDOW[0] <= temperature <= WINDOW[1]:
            for entry in row.iterfind("{*}PropertyValue"):
                name = properties.get(entry.findtext("{*}nPropNumber"))
                value = float(entry.findtext("{*}nPropValue") or "nan")
                if name and value > 0:
                    yield compound, name, temperature, value


def read_archive(path):
    """A table of t = T − 303.15 K, y = ln(value) and source, for each liquid and property."""
    rows = defaultdict(list)
    with tarfile.open(path) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            root = ElementTree.parse(archive.extractfile(member)).getroot()
            names = {}
            for compound in root.iterfind("{*}Compound"):
                names[compound.findtext(".//{*}nOrgNum")] = compound.findtext("{*}sCommonName")
            for block in root.iterfind("{*}PureOrMixtureData"):
                is_pure_set = len(block.findall("{*}Component")) == 1
                for compound, name, temperature, value in liquid_points(block):
                    point = (temperature - AT, np.log(value), member.name, is_pure_set)
                    rows[names[compound], name].append(point)
    columns = ["t", "y", "source", "is_pure_set"]
    return [pd.DataFrame(rows[key], columns=columns) for key in sorted(rows)]


def can_fit(half):
    """Whether a half surrounds 303.15 K, and fixes a quadratic with points to spare."""
    return half.t.round().nunique() >= 3 and len(half) >= 5 and half.t.min() <= 0 <= half.t.max()


def splits_of(table):
    # A paper repeats its pure liquid's values for every mixture.
    table = table[["t", "y", "source"]].drop_duplicates()
    papers = sorted(set(table.source))
    if len(papers) < LEAST_PAPERS:
        return []
    splits = []
    for chosen in combinations(papers, len(papers) // 2):
        is_repeat = 2 * len(chosen) == len(papers) and papers[0] not in chosen
        halves = table[table.source.isin(chosen)], table[~table.source.isin(chosen)]
        if not is_repeat and all(map(can_fit, halves)):
            splits.append(halves)
    order = np.random.default_rng(0).permutation(len(splits))
    return [splits[place] for place in order[:MOST_SPLITS]]


def judge(halves, between_sources):
    """Whether the halves agree, and their difference over its standard error."""
    config = CONFIG | {"uncertainty": {"between_sources": between_sources}}
    one, other = (fitkit.fit(config, half).predict(t=0.0).iloc[0] for half in halves)
    difference = abs(one.y - other.y)
    allowed = np.hypot(one.y_high - one.y, other.y_high - other.y)
    return difference <= allowed, difference / np.hypot(one.y_stderr, other.y_stderr)


def main():
    default = OUTSIDE_DATA / "archive" / "thermoml-sample.tar.xz"
    tables = read_archive(sys.argv[1] if len(sys.argv) > 1 else default)
    selections = {
        "all points of the pure liquid": tables,
        "without the ends of mixtures": [table[table.is_pure_set] for table in tables],
    }
    rows = []
    for label, chosen in selections.items():
        each = [splits for splits in map(splits_of, chosen) if splits]
        splits = [halves for own in each for halves in own]
        row = [label, f"{len(splits)} of {len(each)} properties"]
        for setting in ("auto", "none"):
            agree, ratios = np.transpose([judge(halves, setting) for halves in splits])
            row.append(f"{100 * agree.mean():.1f} %, {np.median(ratios):.2f}")
        rows.append(row)
    print_table(["points", "splits", '`"auto"`', '`"none"`'], rows)
    print("The share that agrees, and the median of |difference| over its standard error.")


if __name__ == "__main__":
    main()
