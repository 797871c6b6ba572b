"""An output that is a function of columns, such as ln(eta), where no column has that header."""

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
