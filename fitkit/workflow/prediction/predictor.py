"""Evaluating a model at new states, with the uncertainty of the curve and of a new measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.mixtures import ISOTHERM_WIDTH
from fitkit.core.notices import SERIOUS, Notice
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.data.coolprop import density_at
from fitkit.data.reshape.phases import phases_at
from fitkit.fitting.checks.plausibility import check_limits
from fitkit.fitting.uncertainty.covariance import Covariance
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.results.result import ShownQuantity, TypicalError
from fitkit.workflow.corrections import prediction_notes
from fitkit.workflow.execution.job_model import blaming_model_file, linked_model_of
from fitkit.workflow.execution.ranges import Ranges, beyond_range
from fitkit.workflow.prediction.new_measurement import with_measurement

MAX_STATES = 1_000_000
BLOCK = 5000  # states that are evaluated at once, which bounds the memory
_BY_OUTPUT = ("values", "stderr", "stderr_new", "half_width", "half_width_new")
_TYPED_SYMBOLS = {"rho": "density", "P": "pressure", "t": "temperature"}
_TYPED_SYMBOLS |= {"x": "mole_fraction", "x1": "mole_fraction"}


@dataclass(frozen=True)
class Prediction:
    """Outputs at some states, by name and in SI.

    Attributes:
        state: The inputs, with any density that was computed for them.
        values: The outputs.
        stderr: The standard error of the curve.
        stderr_new: That of a new measurement like those that were fitted, by a new source.
        half_width: That of the curve's interval, at the run's level of confidence.
        half_width_new: That of a new measurement's.
        lacking: The outputs that cannot be given, and why.
    """

    state: State
    values: State
    stderr: State
    stderr_new: State
    half_width: State
    half_width_new: State
    lacking: Mapping[str, str]

    def __len__(self) -> int:
        return len(next(iter(self.values.values())))

    def interval(
        self, name: str, new: bool = False, rows: int | slice = slice(None)
    ) -> tuple[Array, Array]:
        """The low and high ends for an output's curve, or for a `new` measurement of it."""
        half_widths = self.half_width_new if new else self.half_width
        value, half_width = self.values[name][rows], half_widths[name][rows]
        return value - half_width, value + half_width


@dataclass(frozen=True)
class Predictor:
    """A model with the values and the covariance of a run.

    Attributes:
        job: The run's config and files.
        model: Its model.
        theta: The values of all parameters.
        covariance: Their covariance.
        ranges: The inputs over which they hold.
        noise: The error of a measurement of each fitted property.
        shown_as: The units in which the run shows its quantities.
        notices: The run's serious warnings, and any note on its error model.
        fitted: The parameters whose values came from a fit.
        parts: The pure fluids of a blend.
    """

    job: Job
    model: Model
    theta: Array
    covariance: Covariance
    ranges: Ranges
    noise: Mapping[str, TypicalError] = field(default_factory=dict)
    shown_as: Mapping[str, ShownQuantity] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    fitted: Sequence[str] = ()
    parts: Sequence["Predictor"] = ()

    @classmethod
    def of(cls, record: Record) -> Self:
        """The predictor of a converged run. Its model file, if it has one, is run as code."""
        findings = record.findings
        if not findings.converged:
            raise InputError(
                f"{record.job.label} did not converge, so it has nothing to predict with."
            )
        model = linked_model_of(record.job)
        theta = np.array([findings.parameters[name].value for name in model.names], float)
        covariance = Covariance.given(np.zeros((len(theta), 0)))
        if findings.covariance:
            covariance = Covariance.restored(findings.covariance.as_dict())
        serious = [Notice(one.code, one.message) for one in findings.warnings_of(*SERIOUS)]
        return cls(
            job=record.job,
            model=model,
            theta=theta,
            covariance=covariance,
            ranges=findings.range,
            noise=findings.error_model.new_measurement if findings.error_model else {},
            shown_as=findings.quantities,
            notices=[*serious, *prediction_notes(findings)],
            fitted=findings.free_names,
        )

    def blend(self, other: Self) -> Self:
        """The predictor of the mixture of two fluids, whose fits are taken as independent."""
        ranges = self.ranges | other.ranges
        for name in self.ranges.keys() & other.ranges.keys():
            lows, highs = zip(self.ranges[name], other.ranges[name], strict=True)
            ranges[name] = [max(lows), min(highs)]
        return type(self)(
            job=self.job,
            model=self.model.blend(other.model),
            theta=np.concatenate([self.theta, other.theta]),
            covariance=self.covariance.joined(other.covariance),
            ranges=ranges,
            notices=[*self.notices, *other.notices],
            parts=(self, other),
        )

    def shown(self, name: str) -> Quantity:
        """An input or an output, with the unit in which people see it."""
        if name in self.shown_as:
            return self.shown_as[name].as_quantity()
        return self.model.quantity(name)

    @property
    def inputs(self) -> list[str]:
        """What a state may give. A pressure can stand in for a density."""
        names: list[str] = []
        for output in self.model.outputs.values():
            names += output.inputs
        if "density" in names and self._is_physical("density"):
            names.append("pressure")
        return list(dict.fromkeys(names))

    def input_named(self, word: str) -> str:
        """The input that a name or a usual symbol stands for."""
        if word in self.inputs:
            return word
        by_symbol = {self.model.quantity(name).symbol: name for name in self.inputs}
        name = (by_symbol | _TYPED_SYMBOLS).get(word, word)
        if name not in self.inputs:
            problem = f'{self.model.name} has no input "{word}".'
            raise InputError(problem, hint=suggest(word, self.inputs))
        return name

    def at(self, given: State, only: Sequence[str] = ()) -> Prediction:
        """Every output whose inputs the states give, or `only` some of them.

        The states are arrays of one length, in SI.
        """
        size = len(next(iter(given.values()))) if given else 1
        if not 0 < size <= MAX_STATES:
            raise InputError(f"{size:,} states were asked for; give from 1 to {MAX_STATES:,}.")
        self._refuse_impossible(given)
        found: dict[str, dict[str, Array]] = {key: {} for key in _BY_OUTPUT}
        lacking = {}
        with blaming_model_file(self.job), np.errstate(all="ignore"):
            state = self._with_density(self._on_isotherm(given, size))
            for name in self._outputs_at(state, given):
                # A few states show whether an output that is not wanted would be lacking.
                count = min(size, BLOCK) if only and name not in only else size
                try:
                    for key, column in self._evaluate(name, state, count).items():
                        found[key][name] = column
                except InputError as error:  # such as a viscosity without a molar mass
                    lacking[name] = str(error)
        if not found["values"]:
            raise InputError(next(iter(lacking.values())))
        for name in only:
            if name not in found["values"]:
                problem = f'there is no "{name}" at these states.'
                raise InputError(problem, place="--only", hint=suggest(name, found["values"]))
        found["values"] = {name: found["values"][name] for name in only or found["values"]}
        return Prediction(state=state, lacking=lacking, **found)

    def _is_physical(self, name: str) -> bool:
        return name in QUANTITIES and not self.model.quantity(name).is_column

    def _refuse_impossible(self, given: State) -> None:
        for name, values in given.items():
            quantity = self.model.quantity(name)
            impossible = ~np.isfinite(values) | ~quantity.allows(values)
            if self._is_physical(name):
                impossible |= values < 0  # data may hold a stretched liquid; here it is a slip
            if name == "mole_fraction" and self.model.fluid.components:
                impossible |= values > 1
            if impossible.any():
                amount = f"{values[impossible][0]:g} {quantity.unit}".removesuffix(" 1")
                raise InputError(f"{name} = {amount} is not a possible state.")

    def _on_isotherm(self, state: State, size: int) -> State:
        """A mixture that was fitted on one isotherm is at that temperature, unless one is given."""
        low, high = self.ranges.get("temperature", (0, np.inf))
        is_isotherm = self.model.needs().of_mixture and high - low <= ISOTHERM_WIDTH
        if "temperature" in state or not (state and is_isotherm):
            return state
        return {"temperature": np.full(size, (low + high) / 2), **state}

    def _with_density(self, state: State) -> State:
        if "density" in state or "density" in self.model.outputs or "density" not in self.inputs:
            return state
        if not self._is_physical("density") or not {"temperature", "pressure"} <= set(state):
            return state
        density = density_at(self.model.fluid, state["temperature"], state["pressure"])
        return {**state, "density": density}

    def _outputs_at(self, state: State, given: State) -> list[str]:
        """The outputs that the state allows. If any state is given, some must depend on it."""
        outputs = self.model.outputs
        names = [name for name in outputs if set(outputs[name].inputs) <= set(state)]
        names = [name for name in names if name not in given]
        if any(outputs[name].inputs for name in names) or (names and not given):
            return names
        choices = [" and ".join(output.inputs) for output in outputs.values() if output.inputs]
        needs = " or ".join(dict.fromkeys(choices))
        raise InputError(f"{self.model.name} needs {needs}, such as temperature=300K.")

    def _evaluate(self, name: str, state: State, size: int) -> State:
        """An output's entries in a `Prediction`, by the name of the field."""
        inputs = self.model.outputs[name].inputs
        blocks = []
        for start in range(0, size if inputs else 1, BLOCK):
            block = {key: state[key][start : start + BLOCK] for key in inputs}
            blocks.append(self._evaluate_block(name, block))
        columns = {}
        for key in blocks[0]:
            column = np.concatenate([found[key] for found in blocks])
            columns[key] = column if len(column) == size else np.broadcast_to(column, size)
        return columns

    def _evaluate_block(self, name: str, state: State) -> State:
        level = self.job.config.uncertainty.level
        curve = self.covariance.propagate(self.model, self.theta, name, state)
        half_width = self.covariance.half_width(level, curve)
        found = {"values": curve.values + 0.0, "stderr": curve.stderr, "half_width": half_width}
        error = self.noise.get(name)
        if error and error.value is not None:
            new = with_measurement(curve, error, self.model, self.theta, name, state)
            found["stderr_new"] = new.stderr
            # More error has more degrees of freedom, but can never narrow the interval.
            found["half_width_new"] = np.maximum(self.covariance.half_width(level, new), half_width)
        return found

    def warnings(self, found: Prediction) -> list[Notice]:
        """The warnings and notes of a prediction."""
        beyond = beyond_range(self.model, found.state, self.ranges, "the correlation")
        return list(dict.fromkeys([*self.notices, *beyond, *self.doubts(found)]))

    def doubts(self, found: Prediction, rows: slice = slice(None)) -> list[Notice]:
        """Those on the model's limits, its regime and its missing values, at some `rows`."""
        state = {name: values[rows] for name, values in found.state.items()}
        outputs = {name: values[rows] for name, values in found.values.items()}
        notices = []
        uses = [(name, state) for name in outputs]
        for part in self.parts or [self]:
            notices += check_limits(part.model, part.theta, part.fitted, uses)
        notices += _gas_notices(self.model, outputs | state)
        for name, why in found.lacking.items():
            notices.append(Notice("not-given", f"No {name}. {why}", warning=False))
        missing = [name for name, values in outputs.items() if not np.isfinite(values).all()]
        if missing:
            message = f"The model gives no {listed(missing)} at some or all of these states."
            notices.append(Notice("not-computed", message))
        return list(dict.fromkeys(notices))


def gas_states(model: Model, known: State) -> Array:
    """A mask of the states that are gas, if the model is for liquids."""
    none = np.zeros(len(next(iter(known.values()))), bool)
    if not any(model.outputs[name].regime == "liquid" for name in known if name in model.outputs):
        return none
    state = {name: known[name] for name in ("temperature", "pressure") if name in known}
    phases = phases_at(model.fluid, state)
    if phases is None:
        return none
    is_thin = known.get("density", np.inf) < (model.fluid.critical_density or 0)
    return np.asarray((phases == "gas") | is_thin)


def _gas_notices(model: Model, known: State) -> list[Notice]:
    """The range of each input can hold gas states, where a model of liquids still gives numbers."""
    is_gas = gas_states(model, known)
    if not is_gas.any():
        return []
    where = "at this state"
    if len(is_gas) > 1:
        where = f"at {is_gas.sum()} of these {len(is_gas)} states"
    message = (
        f"{model.fluid.name or 'The fluid'} is a gas, or below its critical density, {where}. "
        "The model is for liquids: do not use its values there."
    )
    return [Notice("outside-regime", message)]
