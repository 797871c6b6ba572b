"""Evaluating a model at new states, with the uncertainty of the curve and of a new measurement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from fitkit.core.arrays import Array, State
from fitkit.core.errors import InputError, listed, suggest
from fitkit.core.notices import SERIOUS, Notice
from fitkit.core.quantities import QUANTITIES, Quantity
from fitkit.data.coolprop import density_at
from fitkit.data.reshape.phases import phases_at
from fitkit.fitting.checks.plausibility import check_limits
from fitkit.fitting.uncertainty.covariance import Covariance, coverage_factor
from fitkit.models.base import Model
from fitkit.results.job import Job
from fitkit.results.record import Record
from fitkit.workflow.execution.case import Ranges, blaming_model_file, class_of

MAX_STATES = 1_000_000
BLOCK = 5000


@dataclass(frozen=True)
class Prediction:
    """In SI. `stderr` is the curve's; `stderr_new` adds the noise of a measurement like those fitted."""

    state: State
    values: State
    stderr: State
    stderr_new: State
    lacking: Mapping[str, str]  # outputs that cannot be given, and why


@dataclass(frozen=True)
class Predictor:
    job: Job
    model: Model
    theta: Array
    covariance: Covariance
    ranges: Ranges
    noise: Mapping[str, Any] = field(default_factory=dict)
    shown_as: Mapping[str, Any] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    fitted: Sequence[str] = ()  # the parameters whose values came from a fit
    parts: Sequence["Predictor"] = ()  # the pure fluids of a blend

    @classmethod
    def of(cls, record: Record) -> Self:
        """Runs the model's file, if it has one."""
        result, config = record.result, record.job.config
        if not result["converged"]:
            raise InputError(f"{record.job.label} did not converge, so it has nothing to predict with.")
        fluid = config.resolved_fluid()
        model = class_of(record.job)(config.model.options, fluid, tuple(config.parameters), config.units)
        theta = np.array([result["parameters"][name]["value"] for name in model.names], float)
        stored = result.get("covariance")
        covariance = Covariance.restored(stored) if stored else Covariance.given(np.zeros((len(theta), 0)))
        noise = result.get("error_model", {}).get("new_measurement", {})
        carried = [Notice(**item) for item in result["warnings"] if item["code"] in SERIOUS]
        fitted = [name for name, entry in result["parameters"].items() if entry["vary"]]
        ranges, shown = result["range"], result["quantities"]
        return cls(record.job, model, theta, covariance, ranges, noise, shown, carried, fitted)

    def blend(self, other: Self) -> Self:
        """The mixture of two fluids, whose fits are taken as independent."""
        from scipy.linalg import block_diag

        first, second = self.covariance, other.covariance
        matrices = (block_diag(getattr(first, key), getattr(second, key)) for key in ("factor", "held", "null"))
        vectors = (np.concatenate([getattr(first, key), getattr(second, key)]) for key in ("scale", "dof"))
        ranges = self.ranges | other.ranges
        for name in self.ranges.keys() & other.ranges.keys():
            ranges[name] = [
                max(self.ranges[name][0], other.ranges[name][0]),
                min(self.ranges[name][1], other.ranges[name][1]),
            ]
        theta, notices = np.concatenate([self.theta, other.theta]), [*self.notices, *other.notices]
        model, covariance = self.model.blend(other.model), Covariance(*matrices, *vectors)
        parts = (self, other)
        return type(self)(self.job, model, theta, covariance, ranges, notices=notices, parts=parts)

    def shown(self, name: str) -> Quantity:
        return Quantity(**self.shown_as[name]) if name in self.shown_as else self.model.quantity(name)

    @property
    def band_factor(self) -> float:
        """What turns a standard error into the half-width of an interval at the config's level."""
        return coverage_factor(self.job.config.uncertainty.level, self.covariance.dof.min(initial=np.inf))

    @property
    def inputs(self) -> list[str]:
        """What a state may give. A pressure can stand in for a density."""
        names = dict.fromkeys(name for output in self.model.outputs.values() for name in output.inputs)
        return list(names | {"pressure": None} if "density" in names and not self.model.any_columns else names)

    def input_named(self, word: str) -> str:
        """The input that a name or a usual symbol stands for."""
        symbols = {self.model.quantity(name).symbol: name for name in self.inputs} | {
            "rho": "density",
            "P": "pressure",
            "t": "temperature",
        }
        name = word if word in self.inputs else symbols.get(word, word)
        if name not in self.inputs:
            raise InputError(f'{self.model.name} has no input "{word}". {suggest(word, self.inputs)}')
        return name

    def at(self, given: State) -> Prediction:
        """Every output whose inputs the state gives."""
        size = len(next(iter(given.values()))) if given else 1
        if not 0 < size <= MAX_STATES:
            raise InputError(f"{size:,} states were asked for; give from 1 to {MAX_STATES:,}.")
        for name, values in given.items():
            physical = name in QUANTITIES and not self.model.any_columns
            if (
                bad := ~np.isfinite(values) | (physical & ((values < 0) | ((values == 0) & (name == "temperature"))))
            ).any():
                raise InputError(
                    f"{name} = {values[bad][0]:g} {self.model.quantity(name).unit} is not a possible state."
                )
        with blaming_model_file(self.job), np.errstate(all="ignore"):
            state = self._with_density(given)
            names = [
                name
                for name, output in self.model.outputs.items()
                if set(output.inputs) <= set(state) and name not in given
            ]
            if not any(self.model.outputs[name].inputs for name in names) and (given or not names):
                needs = dict.fromkeys(
                    " and ".join(output.inputs) for output in self.model.outputs.values() if output.inputs
                )
                raise InputError(f"{self.model.name} needs {' or '.join(needs)}, such as temperature=300K.")
            found, lacking = {}, {}
            for name in names:
                try:
                    found[name] = self._evaluate(name, state, size)
                except InputError as error:  # such as a viscosity without a molar mass; the rest can still be given
                    lacking[name] = str(error)
        if not found:
            raise InputError(next(iter(lacking.values())))
        new = {
            name: np.hypot(found[name][1], noise["value"] * (found[name][0] if noise["relative"] else 1))
            for name, noise in self.noise.items()
            if name in found and noise["value"] is not None
        }
        means, stderr = ({name: pair[part] for name, pair in found.items()} for part in (0, 1))
        return Prediction(state, means, stderr, new, lacking)

    def _with_density(self, state: State) -> State:
        wanted = "density" in self.inputs and "density" not in self.model.outputs and not self.model.any_columns
        if wanted and "density" not in state and {"temperature", "pressure"} <= set(state):
            return {**state, "density": density_at(self.model.fluid, state["temperature"], state["pressure"])}
        return state

    def _evaluate(self, name: str, state: State, size: int) -> tuple[Array, Array]:
        inputs = self.model.outputs[name].inputs
        parts = [
            self.covariance.propagate(
                self.model, self.theta, name, {key: state[key][start : start + BLOCK] for key in inputs}
            )
            for start in (range(0, size, BLOCK) if inputs else [0])
        ]
        values, stderr = (np.broadcast_to(np.concatenate(column), size) for column in zip(*parts, strict=True))
        return values, stderr

    def warnings(self, found: Prediction, rows: slice = slice(None)) -> list[Notice]:
        state = {name: values[rows] for name, values in found.state.items()}
        notices = [*self.notices, *beyond_range(self.model, state, self.ranges, "the correlation")]
        uses = [(name, state) for name in found.values]
        for part in self.parts or [self]:
            notices += check_limits(part.model, part.theta, part.fitted, uses)
        notices += self._outside_phase({**{name: values[rows] for name, values in found.values.items()}, **state})
        notices += [Notice("not-given", f"No {name}. {why}", warning=False) for name, why in found.lacking.items()]
        if missing := [name for name, values in found.values.items() if not np.isfinite(values[rows]).all()]:
            notices.append(
                Notice("not-computed", f"The model gives no {listed(missing)} at some or all of these states.")
            )
        return list(dict.fromkeys(notices))

    def _outside_phase(self, known: State) -> Iterator[Notice]:
        """The range of each input can hold states of another phase, where a model still gives a number."""
        regimes = {self.model.outputs[name].regime for name in known if name in self.model.outputs}
        fluid, phases = self.model.fluid, None
        if "liquid" in regimes:
            phases = phases_at(fluid, {name: known[name] for name in ("temperature", "pressure") if name in known})
        if phases is not None:
            wrong = (phases == "gas") | (known.get("density", np.inf) < (fluid.critical_density or 0))
            if wrong.any():
                where = f"at {wrong.sum()} of these {len(wrong)} states" if len(wrong) > 1 else "at this state"
                message = f"{fluid.name or 'The fluid'} is a gas, or below its critical density, {where}"
                yield Notice("outside-regime", f"{message}. The model is for liquids: do not use its values there.")


def beyond_range(model: Model, state: State, ranges: Ranges, whose: str) -> Iterator[Notice]:
    for name in (name for name in state if name in ranges):
        (low, high), values, quantity = ranges[name], state[name], model.quantity(name)
        slack = 1e-9 * max(abs(low), abs(high))
        ends = [end for end in dict.fromkeys([values.min(), values.max()]) if not low - slack <= end <= high + slack]
        if ends:
            unit, factor = "" if quantity.shown_unit in ("", "1") else f" {quantity.shown_unit}", quantity.shown_factor
            reached = " and ".join(f"{factor * end:.6g}" for end in ends)
            limits = f"{factor * low:.6g} to {factor * high:.6g}{unit}"
            yield Notice("extrapolation", f"{name} reaches {reached}{unit}, outside the range of {whose}, {limits}.")
