"""What a model asks of a dataset, and what it gets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

from fitkit.core.arrays import Array, State
from fitkit.core.quantities import QUANTITIES, Quantity

# "one phase" is any single one, also a solid.
Regime = Literal["liquid", "dilute", "gas", "one phase"]
# The keys of `Observations.pure_values`, for components 1 and 2.
PURE_LINES = ("line of pure 1", "line of pure 2")
PURE_ERRORS = ("error from pure 1", "error from pure 2")


@dataclass(frozen=True)
class Needs:
    """What a model asks of a dataset.

    Attributes:
        properties: The properties that it can be fitted to, each with the inputs it depends on.
        quantities: What those properties and inputs are. A name of `QUANTITIES` may be left out.
        regimes: Where the model holds, for each property that has such a limit.
        group_column: The column that names each point's group, or "source"; or else "".
        of_mixture: Whether the model is for a binary mixture at any composition.
        to_pure_ends: Whether it wants both pure liquids, however far the mixtures are from them.
    """

    properties: Mapping[str, tuple[str, ...]]
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    regimes: Mapping[str, Regime] = field(default_factory=dict)
    group_column: str = ""
    of_mixture: bool = False
    to_pure_ends: bool = False

    @cached_property
    def of_columns(self) -> bool:
        """Whether the names are columns of the user's files, and not physical quantities."""
        return any(quantity.is_column for quantity in self.quantities.values())

    @property
    def names(self) -> list[str]:
        """Its properties and their inputs."""
        inputs = [name for names in self.properties.values() for name in names]
        return list(dict.fromkeys([*self.properties, *inputs, *self.quantities]))

    def read_as(self, name: str) -> Quantity:
        """What a name of the model or the config means in a file.

        Returns:
            One of `QUANTITIES`, which is found under any of its names and converted to SI, by mass
            if the model has it so. Or else a quantity that `is_column`, which is found by its
            header and keeps the file's unit, except that temperatures become kelvin. So is one
            with `symbols_if_needed` that the model does not ask for as it is declared.
        """
        if name not in QUANTITIES:
            return self._meaning_of(name)
        if name not in self._meanings:
            self._meanings[name] = self._meaning_of(name)
        return self._meanings[name]

    @cached_property
    def _meanings(self) -> dict[str, Quantity]:
        return {}

    def _meaning_of(self, name: str) -> Quantity:
        is_column = self.of_columns
        if name in self.quantities:
            is_column = self.quantities[name].is_column
        if is_column or name not in QUANTITIES:
            return Quantity.of_column(name)
        quantity = QUANTITIES[name]
        asked = self.quantities.get(name)
        if asked is None and name in self.names:
            asked = quantity
        if asked and quantity.mass_unit and asked == quantity.by_mass():
            return quantity.by_mass()
        if quantity.symbols_if_needed and asked != quantity:
            return Quantity.of_column(name)
        return quantity


@dataclass(frozen=True)
class Observations:
    """One property of one dataset. Every array has one entry a point; values are finite float64.

    Attributes:
        quantity: The name of the property.
        measured: Its values.
        state: The inputs, and the temperature, pressure and density if the file gives them for
            every point.
        units: The unit of the property and of each entry of `state`.
        source: The paper or laboratory of each point.
        file: The file of each point.
        line: Its line in that file, counted from 1.
        excluded: True for the points that are reported but not fitted.
        uncertainty: Absolute standard uncertainties of the property and its inputs, by name. A name
            is absent, or an entry is NaN, where none is stated.
        systematic: Likewise, the errors that the points of one source share.
        origin: "measured", "computed", "synthetic" or "unstated".
        weight: Multiplies the squared residuals.
        fit: False if the whole block is reported but not fitted.
        read_by_mass: For each quantity of the file that has a `mass_unit`, whether the file gave it
            by mass and not by amount.
        file_units: The unit in which the file gave each quantity that it has a column of.
        group: Each point's entry in the column that `Needs.group_column` names, if it names one.
        pure_values: For a derived excess property: the line of the value of each pure liquid that
            it rests on, and what one stated uncertainty of that adds to it, or NaN.
    """

    quantity: str
    measured: Array
    state: State
    units: Mapping[str, str]
    source: Array
    file: Array
    line: Array
    excluded: Array
    uncertainty: State = field(default_factory=dict)
    systematic: State = field(default_factory=dict)
    origin: str = "unstated"
    weight: float = 1.0
    fit: bool = True
    read_by_mass: Mapping[str, bool] = field(default_factory=dict)
    file_units: Mapping[str, str] = field(default_factory=dict)
    group: Array | None = None
    pure_values: State = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.measured)

    def take(self, rows: Array) -> Self:
        """The points at an index array or a mask."""
        return replace(
            self,
            measured=self.measured[rows],
            state=_at_rows(self.state, rows),
            source=self.source[rows],
            file=self.file[rows],
            line=self.line[rows],
            group=None if self.group is None else self.group[rows],
            excluded=self.excluded[rows],
            uncertainty=_at_rows(self.uncertainty, rows),
            systematic=_at_rows(self.systematic, rows),
            pure_values=_at_rows(self.pure_values, rows),
        )


def _at_rows(columns: State, rows: Array) -> State:
    return {name: values[rows] for name, values in columns.items()}
