"""The exhibits of a Sutherland fluid in reduced units, which depend on no parameter but γ."""

from collections.abc import Callable

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.exhibits import Exhibit, Label, Plot, PlotSeries, ReportColumn, ReportTable
from fitkit.physics import hard_spheres, potentials, sutherland

_DRAWN_DENSITIES = (0.1, 0.5, 0.9)  # ρ* = N_A ρ σ³


def reduced_exhibits(gamma: Array, form: hard_spheres.Form) -> list[Exhibit]:
    """A table of the reduced properties, and plots of u(x), g(x) and S(k).

    Args:
        gamma: The exponent of the attraction, of shape (1,).
        form: The form of the Percus–Yevick g(x).
    """
    x = np.linspace(1, 3, 201)
    k = np.linspace(0, 20, 201)
    radial_distribution = Plot(
        name="radial-distribution",
        title=f"The hard-sphere radial distribution function ({form})",
        x=Label("x", symbol=True),
        y=Label("g", symbol=True),
        series=_lines_by_density(hard_spheres.radial_distribution, x, form),
    )
    structure_factor = Plot(
        name="structure-factor",
        title=f"The hard-sphere structure factor ({form})",
        x=Label("kσ", symbol=True),
        y=Label("S", symbol=True),
        series=_lines_by_density(hard_spheres.structure_factor, k, form),
    )
    return [
        _properties_table(gamma, form),
        _potential_plot(x, gamma),
        radial_distribution,
        structure_factor,
    ]


def _properties_table(gamma: Array, form: hard_spheres.Form) -> ReportTable:
    """A/NkT, U/NkT and Z at three values of T*, for ρ* from 0.1 to 0.9."""
    t_star = np.repeat([1.0, 1.5, 2.0], 9)
    density = np.tile(np.arange(1, 10) / 10, 3)
    eta = np.pi * density / 6
    columns = [
        ReportColumn(Label("T*", symbol=True), ".1f"),
        ReportColumn(Label("ρ*", symbol=True), ".1f"),
        ReportColumn(Label("A/NkT", symbol=True), ".6f"),
        ReportColumn(Label("U/NkT", symbol=True), ".6f"),
        ReportColumn(Label("Z", symbol=True), ".6f"),
    ]
    cells = [
        t_star,
        density,
        sutherland.helmholtz_energy(eta, t_star, gamma, form),
        sutherland.internal_energy(eta, t_star, gamma, form),
        sutherland.compressibility_factor(eta, t_star, gamma, form),
    ]
    title = "Residual Helmholtz and internal energy, and Z"
    return ReportTable("reduced-properties", title, columns, np.transpose(cells).tolist())


def _potential_plot(x: Array, gamma: Array) -> Plot:
    attraction = potentials.sutherland(x, gamma)
    # The first point draws the wall of the hard core.
    line = PlotSeries("", [1.0, *x.tolist()], [0.5, *attraction.tolist()], "line")
    return Plot(
        name="potential",
        title=f"The potential for γ = {gamma[0]:.4g}, with x = r/σ",
        x=Label("x", symbol=True),
        y=Label("u/ε", symbol=True),
        series=[line],
        zero_line=True,
    )


def _lines_by_density(
    function: Callable[[float, Array, hard_spheres.Form], Array],
    abscissa: Array,
    form: hard_spheres.Form,
) -> list[PlotSeries]:
    """A line of function(η, abscissa, form) at each density that is drawn."""
    lines = []
    for density in _DRAWN_DENSITIES:
        curve = function(np.pi * density / 6, abscissa, form)
        lines.append(PlotSeries(f"ρ* = {density}", abscissa.tolist(), curve.tolist(), "line"))
    return lines
