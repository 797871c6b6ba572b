"""An output that is a function of columns, such as ln(eta), where no column has that header."""

from collections.abc import Mapping

import numpy as np

from fitkit.core.arrays import Array
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.parser import parse_function
from fitkit.data.extract.columns import TableView


def left_side(view: TableView, name: str) -> Equation | None:
    """How an output follows from columns that the table has; None if it does not."""
    is_output = name in view.needs.properties and view.needs.read_as(name).is_column
    tree = parse_function(name) if is_output and not view.find(name) else None
    if tree is None:
        return None
    equation = Equation((Step.of(name, tree),))
    return equation if all(map(view.find, equation.names)) else None


def left_side_uncertainty(
    equation: Equation, values: Mapping[str, Array], uncertainties: Mapping[str, Array]
) -> Array:
    """Its uncertainty to first order; NaN where no column has one, and negative where any is."""
    with np.errstate(all="ignore"):
        effects = [equation.derivative(name)(values) * u for name, u in uncertainties.items()]
    total = np.sqrt(np.nansum(np.square(effects), axis=0))
    stated = np.array(list(uncertainties.values()))
    total = np.where((stated < 0).any(axis=0), -total, total)
    return np.where(np.isnan(stated).all(axis=0), np.nan, total)
