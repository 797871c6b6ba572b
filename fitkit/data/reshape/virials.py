"""Second virial coefficients from gas isotherms, by the series of Kamerlingh Onnes (1901)."""

from dataclasses import dataclass, replace

import numpy as np

from fitkit.core.arrays import Array, isotherms
from fitkit.core.errors import InputError, listed
from fitkit.core.fluids import Fluid
from fitkit.core.notices import Notice
from fitkit.core.observations import Observations

_ISOTHERM_WIDTH = 0.2  # K
_FEWEST_DENSITIES = 3
_FEWEST_DENSITIES_FOR_D = 5
_CHI_SQUARE_DROP_FOR_D = 20  # in units of the variance of the noise


@dataclass(frozen=True)
class _IsothermFit:
    """The virial series, fitted to one isotherm.

    Attributes:
        rows: The indices of its points in the block.
        second_virial: B, in m³/mol.
        sensitivity: dB/dZ for each point.
        nominal_uncertainty: u(B), if the weights are taken at face value.
        chi_square: The sum of the squared weighted residuals.
        degrees_of_freedom: The points less the terms.
        has_stated: Whether the weights come from stated uncertainties. Otherwise they are 1.
    """

    rows: Array
    second_virial: float
    sensitivity: Array
    nominal_uncertainty: float
    chi_square: float
    degrees_of_freedom: int
    has_stated: bool

    @property
    def scatter(self) -> float:
        """χ² for each degree of freedom."""
        return self.chi_square / self.degrees_of_freedom


def second_virials(
    block: Observations, fluid: Fluid | None, notices: list[Notice]
) -> tuple[Observations, Array]:
    """B of Z = 1 + Bρ + Cρ² + …, in m³/mol, with one point for each isotherm of each source.

    Args:
        block: Z, with its temperatures and densities. It is used up to half the critical density.
        fluid: The fluid, for its critical density.
        notices: Gets a note on the derivation, and a warning of the points on no isotherm.

    Returns:
        The block of B, and a mask of the points of Z that went into it.
    """
    density = block.state["density"]
    usable = _is_thin(block, fluid) & (density > 0) & ~block.excluded
    fits = [_best_fit(block, rows) for rows in _isotherm_rows(block, usable)]
    place = listed(dict.fromkeys(block.file), 3)
    if not fits:
        raise InputError(
            f"{place} has no second virial coefficients, and no gas isotherm to derive them from: "
            f"that takes {_FEWEST_DENSITIES} or more densities at one temperature, "
            "below half the critical density."
        )
    notices += _derivation_notices(block, usable, fits, place)

    temperature = block.state["temperature"]
    systematic = {}
    if block.quantity in block.systematic:
        of_z = block.systematic[block.quantity]
        systematic["second_virial"] = np.abs([fit.sensitivity @ of_z[fit.rows] for fit in fits])
    first_rows = np.array([fit.rows.min() for fit in fits])
    is_used = np.zeros(len(block), dtype=bool)
    is_used[np.concatenate([fit.rows for fit in fits])] = True
    derived = replace(
        block.take(first_rows),
        quantity="second_virial",
        measured=np.array([fit.second_virial for fit in fits]),
        state={"temperature": np.array([temperature[fit.rows].mean() for fit in fits])},
        units={"second_virial": "m^3/mol", "temperature": "K"},
        uncertainty={"second_virial": _uncertainties(fits)},
        systematic=systematic,
    )
    return derived, is_used


def _is_thin(block: Observations, fluid: Fluid | None) -> Array:
    """A mask of the points at which the series may be cut short."""
    density = block.state["density"]
    if fluid and fluid.critical_density:
        return np.asarray(density <= fluid.critical_density / 2)
    # With no critical density, stay where Z is near 1 and below any density at which it is not.
    far_from_ideal = np.abs(block.measured - 1) > 0.3
    return np.asarray(density < density[far_from_ideal].min(initial=np.inf))


def _isotherm_rows(block: Observations, usable: Array) -> list[Array]:
    """The indices of the points on each isotherm that has enough densities."""
    found = []
    for source in dict.fromkeys(block.source[usable]):
        of_source = np.flatnonzero(usable & (block.source == source))
        for group in isotherms(block.state["temperature"][of_source], _ISOTHERM_WIDTH):
            rows = of_source[group]
            if _count_densities(block.state["density"][rows]) >= _FEWEST_DENSITIES:
                found.append(rows)
    return found


def _count_densities(density: Array) -> float:
    """Repeats of one filling are no further densities, so at most one counts for each 5 %."""
    steps = np.diff(np.log(np.sort(density)))
    return float(1 + min(np.count_nonzero(steps > 1e-4), steps.sum() // 0.05))


def _best_fit(block: Observations, rows: Array) -> _IsothermFit:
    """Add a term Dρ³ where the points are many and precise enough to show it, or it biases B."""
    without_d = _fit_series(block, rows, terms=2)
    distinct_densities = np.unique(np.log(block.state["density"][rows]).round(2))
    if len(distinct_densities) < _FEWEST_DENSITIES_FOR_D:
        return without_d
    with_d = _fit_series(block, rows, terms=3)
    least_variance = 1 if with_d.has_stated else 1e-24
    variance = max(with_d.scatter, least_variance)
    if without_d.chi_square - with_d.chi_square > _CHI_SQUARE_DROP_FOR_D * variance:
        return with_d
    return without_d


def _fit_series(block: Observations, rows: Array, terms: int) -> _IsothermFit:
    """Weighted linear least squares of Z − 1 on the first `terms` powers of the density."""
    density = block.state["density"][rows]
    stated = block.uncertainty.get(block.quantity)
    has_stated = False
    sigma = np.ones(len(rows))
    if stated is not None and not np.isnan(stated[rows]).any():
        has_stated = True
        sigma = stated[rows]
    scale = density.max()
    design = (density[:, None] / scale) ** np.arange(1, terms + 1) / sigma[:, None]
    inverse = np.linalg.pinv(design)
    target = (block.measured[rows] - 1) / sigma
    coefficients = inverse @ target
    weighted_sensitivity = inverse[0] / scale
    return _IsothermFit(
        rows=rows,
        second_virial=coefficients[0] / scale,
        sensitivity=weighted_sensitivity / sigma,
        nominal_uncertainty=float(np.linalg.norm(weighted_sensitivity)),
        chi_square=float(np.sum((design @ coefficients - target) ** 2)),
        degrees_of_freedom=len(rows) - terms,
        has_stated=has_stated,
    )


def _uncertainties(fits: list[_IsothermFit]) -> Array:
    """u(B) of each isotherm.

    It follows from the stated u(Z), raised by the scatter where that is larger. With no stated
    u(Z) it follows from the scatter of the isotherm, or of all such isotherms together if that is
    larger, as a few points can agree by chance.
    """
    unstated = [fit for fit in fits if not fit.has_stated]
    chi_square = sum(fit.chi_square for fit in unstated)
    degrees_of_freedom = sum(fit.degrees_of_freedom for fit in unstated)
    pooled_scatter = max(chi_square / max(1, degrees_of_freedom), np.finfo(float).eps ** 2)
    uncertainties = []
    for fit in fits:
        least_scatter = 1.0 if fit.has_stated else pooled_scatter
        uncertainties.append(fit.nominal_uncertainty * np.sqrt(max(fit.scatter, least_scatter)))
    return np.array(uncertainties)


def _derivation_notices(
    block: Observations, usable: Array, fits: list[_IsothermFit], place: str
) -> list[Notice]:
    used = np.concatenate([fit.rows for fit in fits])
    message = (
        f"{place}: B is derived from {len(fits)} gas isotherms "
        f"({len(used)} of {len(block)} points) by fitting Z = 1 + Bρ + Cρ² + … "
        "up to half the critical density. Each is listed under its first line."
    )
    notices = [Notice("derived", message, warning=False)]
    left_out = np.setdiff1d(np.flatnonzero(usable), used)
    if left_out.size:
        message = (
            f"{place}: skipped {left_out.size} rows, at lines {listed(block.line[left_out])}: "
            f"not on an isotherm of {_FEWEST_DENSITIES} or more densities."
        )
        notices.append(Notice("rows-skipped", message))
    return notices
