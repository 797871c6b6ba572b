"""The tables and figures of a study of the Sutherland fluid."""

from collections.abc import Callable

import numpy as np

from fitkit.core.arrays import Array, evenly, isotherms
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.core.quantities import QUANTITIES
from fitkit.models._linear_fits import pooled
from fitkit.models.base import Fitted
from fitkit.models.gases._pair import PairModel
from fitkit.physics import hard_spheres, potentials, sutherland
from fitkit.physics.constants import ANGSTROM

_MOST_ROWS = 60
# Above this packing fraction, Z says too little about its slope at zero density.
_DILUTE = 0.1


def virials_from_slopes(temperature: Array, density: Array, z: Array) -> tuple[Array, Array]:
    """T and B for each isotherm with three or more densities: (Z − 1)/ρ, taken to zero density by a polynomial."""
    groups = [rows for rows in isotherms(temperature, 0.5) if len(np.unique(density[rows])) >= 3]
    found = []
    for rows in (groups[i] for i in evenly(len(groups), _MOST_ROWS)):
        scale = density[rows].max()
        terms = (density[rows, None] / scale) ** np.arange(1, min(len(np.unique(density[rows])), 4))
        found.append([temperature[rows].mean(), np.linalg.lstsq(terms, z[rows] - 1)[0][0] / scale])
    means, virials = np.reshape(found, (-1, 2)).T
    return means, virials


def effective_exhibits(model: PairModel, fitted: Fitted) -> list[Exhibit]:
    """ε_eff and σ_eff from B at each temperature, without the hard core's share of B and with it."""
    options, values = (
        model.options,
        {name: np.array([value]) for name, value in fitted.values.items()},
    )
    temperature, density, z = pooled(
        fitted.observations, "compressibility_factor", "temperature", "density"
    )
    dilute = sutherland.packing_fraction(density, model.pair(values, temperature)[0]) < _DILUTE
    temperature, virial = virials_from_slopes(temperature[dilute], density[dilute], z[dilute])
    origin = "B is the slope of Z against ρ at zero density on each isotherm."
    if not len(temperature):
        temperature, virial = pooled(fitted.observations, "second_virial", "temperature")
        rows = np.argsort(temperature)[evenly(len(temperature), _MOST_ROWS)]
        temperature, virial, origin = temperature[rows], virial[rows], "B is that of the data."
    if not len(temperature):
        return []
    sigma = (
        options.study_sigma * ANGSTROM
        if options.study_sigma
        else model.pair(values, temperature)[0]
    )
    eta = np.array([np.pi * options.study_density / 6])
    sigmas, epsilons = {}, {}
    for label, mended in (("as published", False), ("mended", True)):
        pair = sutherland.effective_parameters(
            virial, temperature, sigma, eta, values["gamma"], options.rdf, mended
        )
        sigmas[label], epsilons[label] = pair[0] / ANGSTROM, pair[1]

    axis, second = Label.of(QUANTITIES["temperature"]), QUANTITIES["second_virial"]
    columns, cells = (
        [ReportColumn(axis, ".2f"), ReportColumn(Label.of(second), ".3f")],
        [temperature, virial * second.shown_factor],
    )
    for label in sigmas:
        columns += [ReportColumn(Label(f"effective ε/k, {label}", "K"), ".3f")]
        columns += [ReportColumn(Label(f"effective σ, {label}", "Å"), ".5f")]
        cells += [epsilons[label], sigmas[label]]
    core = f"σ = {options.study_sigma:g} Å" if options.study_sigma else "the model's σ(T)"
    notes = [
        f"{origin} Derived with {core} at ρ* = {options.study_density:g}.",
        "As published, B has no share of the hard core, so ε turns negative above the Boyle temperature. The mended "
        "form adds that share, b₀ g(1).",
    ]
    exhibits: list[Exhibit] = [
        ReportTable(
            "effective-parameters",
            "Effective ε/k and σ",
            columns,
            np.transpose(cells).tolist(),
            notes,
        )
    ]
    for name, ordinate, curves in (
        ("epsilon", Label("effective ε/k", "K"), epsilons),
        ("sigma", Label("σ_eff", "Å", symbol=True), sigmas),
    ):
        series = [
            PlotSeries(form, temperature.tolist(), curve.tolist(), style)
            for form, curve in curves.items()
            for style in ("points", "line")
        ]
        title = f"The effective {'well depth' if name == 'epsilon' else 'diameter'}, as published and mended"
        exhibits.append(
            Plot(f"effective-{name}", title, axis, ordinate, series, zero_line=name == "epsilon")
        )
    return exhibits


def reduced_exhibits(gamma: Array, form: hard_spheres.Form) -> list[Exhibit]:
    """What depends on γ alone: the potential, the structure, and the reduced properties."""

    def by_density(
        name: str, title: str, axes: tuple[str, str], x: Array, curve: Callable[[float], Array]
    ) -> Plot:
        lines = [
            PlotSeries(f"ρ* = {d}", x.tolist(), curve(np.pi * d / 6).tolist(), "line")
            for d in (0.1, 0.5, 0.9)
        ]
        return Plot(name, title, Label(axes[0], symbol=True), Label(axes[1], symbol=True), lines)

    x, k = np.linspace(1, 3, 201), np.linspace(0, 20, 201)
    potential = PlotSeries(
        "", [1.0, *x.tolist()], [0.5, *potentials.sutherland(x, gamma).tolist()], "line"
    )
    t_star, density = (
        each.ravel() for each in np.meshgrid([1.0, 1.5, 2.0], np.arange(1, 10) / 10, indexing="ij")
    )
    properties = {
        "A/NkT": sutherland.helmholtz_energy,
        "U/NkT": sutherland.internal_energy,
        "Z": sutherland.compressibility_factor,
    }
    cells = [
        t_star,
        density,
        *(each(np.pi * density / 6, t_star, gamma, form) for each in properties.values()),
    ]
    columns = [ReportColumn(Label(text, symbol=True), ".1f") for text in ("T*", "ρ*")]
    columns += [ReportColumn(Label(text, symbol=True), ".6f") for text in properties]
    axes = Label("x", symbol=True), Label("u/ε", symbol=True)
    return [
        ReportTable(
            "reduced-properties",
            "Residual Helmholtz and internal energy, and Z",
            columns,
            np.transpose(cells).tolist(),
        ),
        Plot(
            "potential",
            f"The potential for γ = {gamma[0]:.4g}, with x = r/σ",
            *axes,
            [potential],
            zero_line=True,
        ),
        by_density(
            "radial-distribution",
            f"The hard-sphere radial distribution function ({form})",
            ("x", "g"),
            x,
            lambda eta: hard_spheres.radial_distribution(eta, x, form),
        ),
        by_density(
            "structure-factor",
            f"The hard-sphere structure factor ({form})",
            ("kσ", "S"),
            k,
            lambda eta: hard_spheres.structure_factor(eta, k, form),
        ),
    ]
