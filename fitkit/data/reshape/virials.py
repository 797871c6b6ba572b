"""Second virial coefficients from gas isotherms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array, isotherms
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations

_ISOTHERM_WIDTH = 0.2  # K
_FEWEST_DENSITIES = 3


@dataclass(frozen=True)
class _Isotherm:
    """`gain` is dB/dZ for each row; `error` is u(B) if the weights are taken at face value."""

    rows: Array
    value: float
    gain: Array
    error: float
    chi_square: float
    dof: int
    stated: bool


def second_virials(
    points: Observations, fluid: Fluid | None, notices: list[Notice]
) -> Observations:
    """B of Z = 1 + Bρ + Cρ² + …, fitted to each isotherm of each source up to half the critical density.

    u(B) follows from the stated u(Z), raised by the scatter where that is larger. With no stated u it follows from
    the scatter of the isotherm, or of all isotherms together if that is larger, as a few points can agree by chance.
    """
    temperature, density, z = points.state["temperature"], points.state["density"], points.measured
    thin = (
        density <= fluid.critical_density / 2
        if fluid and fluid.critical_density
        else _thin_by_z(z, density)
    )
    usable = thin & (density > 0) & ~points.excluded
    stated = points.uncertainty.get(points.quantity, np.full(len(z), np.nan))
    fits = [
        _best_fit(rows, density[rows], z[rows], stated[rows]) for rows in _isotherms(points, usable)
    ]
    place = listed(dict.fromkeys(points.file), 3)
    if not fits:
        raise InputError(
            f"{place} has no second virial coefficients, and no gas isotherm to derive them from: that takes "
            f"{_FEWEST_DENSITIES} or more densities at one temperature, below half the critical density."
        )
    used = np.concatenate([fit.rows for fit in fits])
    notices.append(
        Notice(
            "derived",
            f"{place}: B is derived from {len(fits)} gas isotherms ({len(used)} of {len(points)} points) by fitting "
            "Z = 1 + Bρ + Cρ² + … up to half the critical density. Each is listed under its first line.",
            warning=False,
        )
    )
    if (left := np.setdiff1d(np.flatnonzero(usable), used)).size:
        reason = f"not on an isotherm of {_FEWEST_DENSITIES} or more densities"
        message = (
            f"{place}: skipped {left.size} rows, at lines {listed(points.line[left])}: {reason}."
        )
        notices.append(Notice("rows-skipped", message))
    free = [fit for fit in fits if not fit.stated]
    pooled = sum(fit.chi_square for fit in free) / max(1, sum(fit.dof for fit in free))
    least = {True: 1.0, False: max(pooled, np.finfo(float).eps ** 2)}
    errors = [fit.error * np.sqrt(max(fit.chi_square / fit.dof, least[fit.stated])) for fit in fits]
    shared = points.systematic.get(points.quantity)
    return replace(
        points.take(np.array([fit.rows.min() for fit in fits])),
        quantity="second_virial",
        measured=np.array([fit.value for fit in fits]),
        state={"temperature": np.array([temperature[fit.rows].mean() for fit in fits])},
        units={"second_virial": "m^3/mol", "temperature": "K"},
        uncertainty={"second_virial": np.array(errors)},
        systematic={}
        if shared is None
        else {"second_virial": np.abs([fit.gain @ shared[fit.rows] for fit in fits])},
    )


def _thin_by_z(z: Array, density: Array) -> Array:
    """With no critical density, stay where Z is near 1 and below any density at which it is not."""
    far = np.abs(z - 1) > 0.3
    return np.asarray(density < (density[far].min() if far.any() else np.inf))


def _isotherms(points: Observations, usable: Array) -> Iterator[Array]:
    temperature, density = points.state["temperature"], points.state["density"]
    for source in dict.fromkeys(points.source[usable]):
        own = np.flatnonzero(usable & (points.source == source))
        for rows in (own[group] for group in isotherms(temperature[own], _ISOTHERM_WIDTH)):
            # Repeats of one filling do not count as further densities.
            steps = np.diff(np.log(np.sort(density[rows])))
            if 1 + min(np.count_nonzero(steps > 1e-4), steps.sum() // 0.05) >= _FEWEST_DENSITIES:
                yield rows


def _best_fit(rows: Array, density: Array, z: Array, stated: Array) -> _Isotherm:
    """Add a term Dρ³ where the points are many and precise enough to show it; it would otherwise bias B."""
    short = _fit(rows, density, z, stated, terms=2)
    if len(np.unique(np.log(density).round(2))) < 5:
        return short
    long = _fit(rows, density, z, stated, terms=3)
    noise = max(long.chi_square / long.dof, 1 if long.stated else 1e-24)
    return long if short.chi_square - long.chi_square > 20 * noise else short


def _fit(rows: Array, density: Array, z: Array, stated: Array, terms: int) -> _Isotherm:
    has_errors = not np.isnan(stated).any()
    errors = stated if has_errors else np.ones(len(z))
    scale = density.max()
    design = (density[:, None] / scale) ** np.arange(1, terms + 1) / errors[:, None]
    inverse = np.linalg.pinv(design)
    target = (z - 1) / errors
    coefficients = inverse @ target
    chi_square = float(np.sum((design @ coefficients - target) ** 2))
    gain = inverse[0] / scale
    error = float(np.linalg.norm(gain))
    return _Isotherm(
        rows, coefficients[0] / scale, gain / errors, error, chi_square, len(z) - terms, has_errors
    )
