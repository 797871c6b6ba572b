"""The effective σ and ε/k of a Sutherland fluid, as Matinifard and Nikoofard derive them from B."""

from collections.abc import Mapping

import numpy as np

from fitkit.core.arrays import Array, evenly, isotherms
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.quantities import QUANTITIES
from fitkit.models._pooling import pooled_points
from fitkit.models.base import Fitted
from fitkit.models.gases._pair import PairModel
from fitkit.physics import sutherland
from fitkit.physics.constants import ANGSTROM

_MOST_ROWS = 60
_ISOTHERM_TOLERANCE = 0.5  # K
# Above this packing fraction, Z says too little about its slope at zero density.
_DILUTE = 0.1

_TEMPERATURE_LABEL = Label.of(QUANTITIES["temperature"])
_MENDING = (
    "As published, B has no share of the hard core, so ε turns negative above the Boyle "
    "temperature. The mended form adds that share, b₀ g(1)."
)


def effective_exhibits(model: PairModel, fitted: Fitted) -> list[Exhibit]:
    """A table and plots of ε_eff and σ_eff, without the hard core's share of B and with it.

    Args:
        model: A Sutherland model, whose options give the σ and the density to derive them at.
        fitted: Its fit. Data that give no B get no exhibits.
    """
    temperature, virial, origin = _second_virials(model, fitted)
    if not len(temperature):
        return []
    options = model.options
    values = fitted.values_as_arrays()
    if options.study_sigma:
        core = options.study_sigma * ANGSTROM
        core_text = f"σ = {options.study_sigma:g} Å"
    else:
        core, _ = model.pair(values, temperature)
        core_text = "the model's σ(T)"
    eta = np.array([np.pi * options.study_density / 6])
    sigmas = {}
    epsilons = {}
    for variant, mended in (("as published", False), ("mended", True)):
        sigma, epsilon = sutherland.effective_parameters(
            virial, temperature, core, eta, values["gamma"], options.rdf, mended
        )
        sigmas[variant] = sigma / ANGSTROM
        epsilons[variant] = epsilon

    derivation = f"{origin} Derived with {core_text} at ρ* = {options.study_density:g}."
    table = _effective_table(temperature, virial, sigmas, epsilons, [derivation, _MENDING])
    epsilon_plot = Plot(
        name="effective-epsilon",
        title="The effective well depth, as published and mended",
        x=_TEMPERATURE_LABEL,
        y=Label("effective ε/k", "K"),
        series=_joined_points(temperature, epsilons),
        zero_line=True,
    )
    sigma_plot = Plot(
        name="effective-sigma",
        title="The effective diameter, as published and mended",
        x=_TEMPERATURE_LABEL,
        y=Label("σ_eff", "Å", symbol=True),
        series=_joined_points(temperature, sigmas),
    )
    return [table, epsilon_plot, sigma_plot]


def _second_virials(model: PairModel, fitted: Fitted) -> tuple[Array, Array, str]:
    """T and B in SI, from dilute isotherms of Z or else as measured, and a sentence on which."""
    temperature, density, z = pooled_points(
        fitted.observations, "compressibility_factor", "temperature", "density"
    )
    sigma, _ = model.pair(fitted.values_as_arrays(), temperature)
    dilute = sutherland.packing_fraction(density, sigma) < _DILUTE
    temperature, virial = _virials_from_z(temperature[dilute], density[dilute], z[dilute])
    if len(temperature):
        origin = "B is the slope of Z against ρ at zero density on each isotherm."
        return temperature, virial, origin
    temperature, virial = pooled_points(fitted.observations, "second_virial", "temperature")
    rows = np.argsort(temperature)[evenly(len(temperature), _MOST_ROWS)]
    return temperature[rows], virial[rows], "B is that of the data."


def _virials_from_z(temperature: Array, density: Array, z: Array) -> tuple[Array, Array]:
    """The mean T, and B, of each isotherm that has three or more densities."""
    usable = []
    for rows in isotherms(temperature, _ISOTHERM_TOLERANCE):
        if len(np.unique(density[rows])) >= 3:
            usable.append(rows)
    temperatures = []
    virials = []
    for index in evenly(len(usable), _MOST_ROWS):
        rows = usable[index]
        temperatures.append(temperature[rows].mean())
        virials.append(_slope_at_zero_density(density[rows], z[rows]))
    return np.array(temperatures), np.array(virials)


def _slope_at_zero_density(density: Array, z: Array) -> float:
    """B from a fit of Z − 1 = B ρ + C ρ² + D ρ³, without D if there are only three densities."""
    degree = min(len(np.unique(density)) - 1, 3)
    densest = density.max()
    terms = (density[:, None] / densest) ** np.arange(1, degree + 1)
    coefficients = np.linalg.lstsq(terms, z - 1)[0]
    return float(coefficients[0] / densest)


def _effective_table(
    temperature: Array,
    virial: Array,
    sigmas: Mapping[str, Array],
    epsilons: Mapping[str, Array],
    notes: list[str],
) -> ReportTable:
    second_virial = QUANTITIES["second_virial"]
    columns = [
        ReportColumn(_TEMPERATURE_LABEL, ".2f"),
        ReportColumn(Label.of(second_virial), ".3f"),
    ]
    cells = [temperature, virial * second_virial.shown_factor]
    for variant in sigmas:
        columns.append(ReportColumn(Label(f"effective ε/k, {variant}", "K"), ".3f"))
        cells.append(epsilons[variant])
        columns.append(ReportColumn(Label(f"effective σ, {variant}", "Å"), ".5f"))
        cells.append(sigmas[variant])
    rows = np.transpose(cells).tolist()
    return ReportTable("effective-parameters", "Effective ε/k and σ", columns, rows, notes)


def _joined_points(temperature: Array, curves: Mapping[str, Array]) -> list[PlotSeries]:
    """Each curve as points with a line through them."""
    series = []
    for label, curve in curves.items():
        series.append(PlotSeries(label, temperature.tolist(), curve.tolist(), "points"))
        series.append(PlotSeries(label, temperature.tolist(), curve.tolist(), "line"))
    return series
