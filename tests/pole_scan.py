"""The least squares of ln y = a + b/(T + c) by brute force, apart from fitkit, on measured sets.

Both Antoine's and the Vogel–Fulcher–Tammann equation have that form.
"""

import tarfile
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from support import OUTSIDE_DATA

import fitkit

ARCHIVE = OUTSIDE_DATA / "archive" / "thermoml-sample.tar.xz"
FORMS = {
    "Vapor or sublimation pressure, kPa": ("antoine", "p/kPa"),
    "Viscosity, Pa*s": ("vft", "eta/(Pa s)"),
}
# How far the pole lies below the coldest point, in K.
GAPS = np.geomspace(1e-2, 1e7, 120)


@dataclass
class MeasuredSet:
    label: str
    model: str
    table: pd.DataFrame


def measured_sets(path=ARCHIVE):
    """Each set of a pure substance at one pressure, with five points and four temperatures."""
    with tarfile.open(path) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            content = archive.extractfile(member).read()
            if not any(name.encode() in content for name in FORMS):
                continue
            blocks = ElementTree.fromstring(content).iterfind("{*}PureOrMixtureData")
            for number, block in enumerate(blocks, 1):
                name = block.findtext(".//{*}ePropName")
                if name in FORMS and len(block.findall("{*}Component")) == 1:
                    model, header = FORMS[name]
                    for points in _isobars(block):
                        table = pd.DataFrame(points, columns=["T/K", header])
                        if len(table) >= 5 and table["T/K"].round().nunique() >= 4:
                            yield MeasuredSet(f"{member.name}, block {number}", model, table)


def _isobars(block):
    numbers = {}
    for variable in block.iterfind("{*}Variable"):
        numbers[variable.findtext(".//{*}VariableType/*")] = variable.findtext("{*}nVarNumber")
    isobars = {}
    for point in block.iterfind("{*}NumValues") if "Temperature, K" in numbers else ():
        state = {}
        for value in point.iterfind("{*}VariableValue"):
            state[value.findtext("{*}nVarNumber")] = float(value.findtext("{*}nVarValue"))
        temperature = state.pop(numbers["Temperature, K"])
        measured = float(point.findtext(".//{*}nPropValue"))
        isobars.setdefault(tuple(state.values()), []).append((temperature, measured))
    return isobars.values()


def _profile(temperature, measured, gaps):
    """The least sum of squared relative deviations at each gap, by Gauss–Newton steps."""
    x = 1 / (temperature - temperature.min() + np.atleast_1d(gaps)[:, None])
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
    design = np.stack([np.ones_like(x), x], axis=-1)
    logarithm = np.log(measured)
    line = np.linalg.pinv(design) @ logarithm[:, None]
    for _ in range(6):
        ratio = np.exp(design @ line - logarithm[:, None])
        line = line - np.linalg.pinv(design * ratio) @ (ratio - 1)
    return ((np.exp(design @ line - logarithm[:, None]) - 1) ** 2).sum(axis=(1, 2))


def scanned_minimum(table, gaps=GAPS):
    """The least sum of squares; None if it lies at an end of the scan."""
    temperature, measured = table.to_numpy().T
    with np.errstate(all="ignore"):
        best = int(np.nanargmin(_profile(temperature, measured, gaps)))
    if best in (0, len(gaps) - 1):
        return None
    found = minimize_scalar(
        lambda gap: _profile(temperature, measured, gap)[0],
        bounds=(gaps[best - 1], gaps[best + 1]),
        method="bounded",
    )
    return found.fun


def fitted_squares(measured):
    """The sum of squares that fitkit reaches with no start, and the messages of its warnings."""
    run = fitkit.fit({"model": {"name": measured.model}}, measured.table)
    temperature, values = measured.table.to_numpy().T
    calculated = run.predict(temperature=temperature).iloc[:, 1].to_numpy()
    if measured.model == "antoine":
        calculated = calculated / 1e3
    squares = float(((calculated / values - 1) ** 2).sum())
    return squares, [warning.message for warning in run._record.findings.warnings]
