"""What a model asks of a dataset, and what it gets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from fitkit.core.arrays import Array, State
from fitkit.core.quantities import Quantity

Regime = Literal["liquid", "dilute", "gas"]


@dataclass(frozen=True)
class Needs:
    """The properties that a model can be fitted to, each with the inputs that it depends on.

    `quantities` describes each of those names. One that `is_column` keeps the file's unit, except that temperatures
    are in kelvin. The others are in SI. `regimes` says where a property's model holds.
    """

    properties: Mapping[str, tuple[str, ...]]
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    regimes: Mapping[str, Regime] = field(default_factory=dict)

    @property
    def of_columns(self) -> bool:
        """Whether the names are columns of the user's files, and not physical quantities."""
        return any(quantity.is_column for quantity in self.quantities.values())


@dataclass(frozen=True)
class Observations:
    """One property of one dataset. Every array has one entry a point, and values are finite float64.

    `uncertainty` and `systematic` hold absolute standard uncertainties by name, for the property and its inputs.
    A name is absent, or an entry is NaN, where none is stated. `state` holds the inputs, and the temperature,
    pressure and density of the points wherever the file gives them all. `read_by_mass` says, for each quantity
    that may be given by mass or by amount, which the file did.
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

    def __len__(self) -> int:
        return len(self.measured)

    def take(self, rows: Array) -> Self:
        """The points at an index array or a mask."""

        def each(columns: State) -> State:
            return {name: values[rows] for name, values in columns.items()}

        return replace(
            self,
            measured=self.measured[rows],
            state=each(self.state),
            source=self.source[rows],
            file=self.file[rows],
            line=self.line[rows],
            excluded=self.excluded[rows],
            uncertainty=each(self.uncertainty),
            systematic=each(self.systematic),
        )
