"""Any model, with parameters that are tied to others or have a value for each group of points."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.equation.algebra import evaluate
from fitkit.core.equation.equation import Equation, Step
from fitkit.core.equation.nodes import Name, Node, Number, call
from fitkit.core.errors import InputError, listed
from fitkit.core.exhibits import Exhibit, as_lines
from fitkit.core.notices import Notice
from fitkit.core.observations import Needs, Observations
from fitkit.core.quantities import Quantity
from fitkit.models.base import (
    Evaluator,
    Fitted,
    Limit,
    Model,
    PairPotential,
    Parameter,
    Values,
)
from fitkit.models.links import Links, member_name, split_member

_SAME_AS_INNER = (
    "name summary reference remedy simplification any_columns fluid_constants potential_name "
    "options fluid declared units"
)


class LinkedModel(Model):
    """A model whose theta is worked out, for each group, from that of the fit.

    A tied parameter keeps a place in theta, as if it were held. Nothing reads its value there.
    The groups are counted from 1, and their number is one more input of every output.

    Args:
        inner: The model itself.
        links: The config's ties and groups.
        labels: The name of each group.
    """

    def __init__(self, inner: Model, links: Links, labels: Sequence[str] = ()) -> None:
        for name in _SAME_AS_INNER.split():
            setattr(self, name, getattr(inner, name))
        self._inner = inner
        self._links = links
        self._labels = tuple(labels)
        self.group_input = f"{links.column}_number" if links.column else ""
        self._stems = self._stem_parameters()
        self.parameters = [each for stem in self._stems for each in self._members(stem)]
        self.names = tuple(parameter.name for parameter in self.parameters)
        self.outputs = dict(inner.outputs)
        if self.group_input:
            for name, output in inner.outputs.items():
                self.outputs[name] = replace(output, inputs=(*output.inputs, self.group_input))
        self.equations = [*as_lines(inner.equations), *self._tie_texts()]
        self.latex = as_lines(inner.latex)
        if self.latex and links.ties.steps:
            self.latex += links.ties.latex()

    @property
    def unlinked(self) -> Model:
        """The model itself."""
        return self._inner

    def _stem_parameters(self) -> list[Parameter]:
        """The model's parameters, and then those that only the ties have; none yet by group."""
        links = self._links
        further = [name for name in (*links.helpers, *links.texts) if name not in self._inner.names]
        stems = []
        for parameter in (*self._inner.parameters, *map(Parameter, further)):
            if parameter.name in links.texts:
                expr = links.texts[parameter.name]
                stems.append(replace(parameter, value=0.0, vary=False, linear=False, expr=expr))
            else:
                is_linear = parameter.linear and parameter.name not in self._in_working_ties()
                stems.append(replace(parameter, linear=is_linear))
        return stems

    def _in_working_ties(self) -> set[str]:
        """What the model's own tied parameters follow from."""
        tied = [name for name in self._links.texts if name in self._inner.names]
        return {name for each in tied for name in self._links.ties.giving(each).names}

    def _members(self, stem: Parameter) -> list[Parameter]:
        if stem.name not in self._links.grouped:
            return [stem]
        names = [member_name(stem.name, label) for label in self._labels]
        return [replace(stem, name=name, symbol="") for name in names]

    def _tie_texts(self) -> list[str]:
        return [f"{name} = {text}" for name, text in self._links.texts.items()]

    def _name_in(self, stem: str, group: int) -> str:
        return member_name(stem, self._labels[group]) if stem in self._links.grouped else stem

    def _values_in(self, values: Mapping[str, Array], group: int) -> dict[str, Array]:
        """One group's values under the model's own names, with the ties worked out."""
        own = {stem.name: values[self._name_in(stem.name, group)] for stem in self._stems}
        for step in self._links.ties.steps:
            own[step.name] = own[step.name] * 0 + evaluate(step.right, own)
        return own

    def _inner_theta(self, theta: Array, group: int) -> Array:
        own = self._values_in(dict(zip(self.names, np.moveaxis(theta, -1, 0), strict=True)), group)
        return np.stack([own[name] for name in self._inner.names], axis=-1)

    @property
    def _groups(self) -> range:
        return range(max(len(self._labels), 1))

    def with_ties(self, theta: Array) -> Array:
        """Theta with the value of each tied parameter in its place."""
        values = dict(zip(self.names, np.moveaxis(theta, -1, 0), strict=True))
        for group in self._groups:
            own = self._values_in(values, group)
            values |= {self._name_in(name, group): own[name] for name in self._links.texts}
        return np.stack(list(values.values()), axis=-1)

    def bind(self, output: str, state: State, near: Array | None = None) -> Evaluator:
        """The model's own evaluator for the states of each group."""
        if not self.group_input:
            whole = self._inner.bind(output, state, near)
            barrier = whole.barrier
            return Evaluator(
                lambda theta: whole.value(self._inner_theta(theta, 0)),
                barrier=(lambda theta: barrier(self._inner_theta(theta, 0))) if barrier else None,
            )
        numbers = np.real(state[self.group_input])
        parts = []
        for group in self._groups:
            rows = np.flatnonzero(numbers == group + 1)
            if len(rows):
                own = {name: state[name][rows] for name in state if name != self.group_input}
                own_near = None if near is None else near[rows]
                parts.append((group, rows, self._inner.bind(output, own, own_near)))

        def value(theta: Array) -> Array:
            found = [each.value(self._inner_theta(theta, group)) for group, _, each in parts]
            shape = (*theta.shape[:-1], len(numbers))
            result = np.full(shape, np.nan, np.result_type(float, *found))
            for (_, rows, _), values in zip(parts, found, strict=True):
                result[..., rows] = values
            return result

        return Evaluator(value)

    def equation_of(self, output: str) -> Equation | None:
        """The choice of the group's values, the ties, and then the model's own equation."""
        own = self._inner.equation_of(output)
        if own is None:
            return None
        clashes = {step.name for step in own.steps} & {stem.name for stem in self._stems}
        if clashes:
            raise InputError(f"its equation has a {listed(clashes)} of its own")
        steps = []
        for stem in self._stems:
            if stem.name in self._links.grouped and not stem.expr:
                steps.append(Step.of(stem.name, self._choice(stem.name, self._groups)))
        return Equation((*steps, *self._links.ties.steps, *own.steps)).giving(own.result)

    def _choice(self, stem: str, groups: range) -> Node:
        """The value of whichever of these groups the number names, and else none."""
        number = Name(self.group_input)
        if len(groups) == 1:
            ends = [Number.of(groups[0] + 1)] * 2
            one = call("/", call("within", number, *ends), ends[0])
            return call("*", Name(self._name_in(stem, groups[0])), one)
        middle = len(groups) // 2
        is_lower = call("<=", number, Number.of(groups[middle]))
        halves = (self._choice(stem, half) for half in (groups[:middle], groups[middle:]))
        return call("where", is_lower, *halves)

    def why_no_equation(self, output: str) -> str:
        """The model's own reason."""
        return self._inner.why_no_equation(output)

    def start(self, observations: Sequence[Observations], held: Values) -> Values:
        """The model's own start from all the points, for every group."""
        plain = {name: value for name, value in held.items() if name not in self._links.texts}
        own = self._inner.start(observations, plain)
        stems = {name: split_member(name)[0] for name in self.names}
        return {name: own[stem] for name, stem in stems.items() if stem in own}

    def ranges_to_scan(
        self, observations: Sequence[Observations]
    ) -> Mapping[str, tuple[float, float]]:
        """The model's own, for every group."""
        own = self._inner.ranges_to_scan(observations)
        stems = {name: split_member(name)[0] for name in self.names}
        return {name: own[stem] for name, stem in stems.items() if stem in own}

    def physical_limits(self) -> Sequence[Limit]:
        """The model's own, for each group."""
        limits = self._inner.physical_limits()
        return [self._limit_in(limit, group) for limit in limits for group in self._groups]

    def _limit_in(self, limit: Limit, group: int) -> Limit:
        def value(values: Mapping[str, Array], state: State) -> Array:
            found = limit.value(self._values_in(values, group), state)
            if self.group_input in state:
                return np.where(state[self.group_input] == group + 1, found, np.nan)
            return found

        stems = list(limit.parameters)
        if set(stems) & set(self._links.texts):
            stems += self._in_working_ties()
        label = limit.label
        if set(stems) & set(self._links.grouped):
            label = member_name(label, self._labels[group])
        names = tuple(self._name_in(stem, group) for stem in stems)
        return replace(limit, label=label, value=value, parameters=names)

    def quantity(self, name: str) -> Quantity:
        """The model's own, or the number of the group."""
        if name == self.group_input:
            return replace(Quantity.of_column(name), labels=self._labels)
        return self._inner.quantity(name)

    def needs(self) -> Needs:
        """The model's own. The groups come as labels, and not as an input."""
        return replace(self._inner.needs(), group_column=self._links.column)

    def constants(self) -> Mapping[str, str]:
        """The model's own."""
        return self._inner.constants()

    def remarks(self) -> Sequence[str]:
        """The model's own, and which group has which number."""
        remarks = list(self._inner.remarks())
        if self.group_input:
            numbered = [f"{number} for {label}" for number, label in enumerate(self._labels, 1)]
            remarks.append(f"{self.group_input} is {', '.join(numbered)}.")
        return remarks

    def notices(self, fitted: Fitted) -> Sequence[Notice]:
        """The model's own, which know of no groups."""
        return () if self.group_input else self._inner.notices(fitted)

    def exhibits(self, fitted: Fitted) -> Sequence[Exhibit]:
        """The model's own, which know of no groups."""
        return () if self.group_input else self._inner.exhibits(fitted)

    def pair_potential(self) -> PairPotential | None:
        """The model's own, unless a link touches it."""
        linked = {*self._links.texts, *self._links.grouped} & set(self._inner.names)
        return None if linked else self._inner.pair_potential()
