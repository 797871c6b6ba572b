"""The result of one fit. This one type gives result.json and its JSON Schema."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field

from fitkit.config.run import OptimizerSpec
from fitkit.core.exhibits import as_lines
from fitkit.core.ledger import Fate
from fitkit.core.notices import EDITED, Notice
from fitkit.core.quantities import Quantity
from fitkit.results.schema import NumberOrNone, Stored

FORMAT = 1


def _stored_lines(value: object) -> object:
    return as_lines(value) if isinstance(value, str) else value


Lines = Annotated[list[str], BeforeValidator(_stored_lines)]
Ends = Annotated[list[float], Field(min_length=2, max_length=2)]
Matrix = list[list[NumberOrNone]]
DeviationSign = Literal["calc-exp", "exp-calc"]


class StoredNotice(Stored):
    """A warning or a note."""

    code: str
    message: str


class StoredEntry(Stored):
    """What became of one `part` of a data file, which has `count` rows or numbers."""

    place: str
    part: str
    count: int
    fate: Fate
    reason: str


class FluidConstant(Stored):
    """A constant of the fluid. `estimate` is null if its origin does not say whether it is one."""

    value: float
    unit: str
    origin: str
    estimate: bool | None


class WithNotices(Stored):
    """What carries warnings and notes: a result, or a ranking."""

    warnings: list[StoredNotice]
    notes: list[StoredNotice]

    def warnings_of(self, *codes: str) -> list[StoredNotice]:
        """The warnings that have one of these codes."""
        return [warning for warning in self.warnings if warning.code in codes]

    @property
    def warning_codes(self) -> list[str]:
        """The code of each warning, once."""
        return list(dict.fromkeys(warning.code for warning in self.warnings))

    @property
    def edit_warnings(self) -> list[StoredNotice]:
        """The warnings that a stored run was edited."""
        return self.warnings_of(EDITED)


def stored_notices(notices: Iterable[Notice], warning: bool) -> list[StoredNotice]:
    """The warnings among some notices, or else the notes, as they are stored."""
    chosen = [notice for notice in notices if notice.warning == warning]
    return [StoredNotice(code=notice.code, message=notice.message) for notice in chosen]


class Coefficient(Stored):
    """A parameter's value and errors, in `unit`.

    `intervals` holds the two ends by method, where None is an open end. `stderr_with_held` adds
    the uncertainty of held values. One with an `expr` follows from the others by that formula.
    """

    value: NumberOrNone
    unit: str
    symbol: str
    vary: bool
    stderr: NumberOrNone
    intervals: dict[str, list[NumberOrNone]]
    stderr_with_held: NumberOrNone = None
    expr: str = ""


class PrintedCoefficient(Coefficient):
    """A coefficient with the digits to print."""

    printed: str


class Scores(Stored):
    """Statistics of the deviations of `n` points. `failed` and `excluded` count those left out."""

    n: int
    failed: int
    excluded: int
    aad: NumberOrNone
    bias: NumberOrNone
    rms: NumberOrNone
    max: NumberOrNone


class GroupScores(Scores):
    """The scores of a group of points, with the range of their state in shown units.

    For a positive column whose deviations are absolute, `percent` has those in % of its values.
    """

    fitted: bool
    range: dict[str, Ends]
    percent: Scores | None = None


class SourceScores(GroupScores):
    """The scores of one source. `origin` says whether it is measured, computed or synthetic."""

    origin: str


class PropertyScores(GroupScores):
    """The scores of a property's fitted points, or of its scored ones if none was fitted.

    For a function of a column such as ln(p), `percent` is of the column that `percent_of` names.
    """

    unit: str
    sources: dict[str, SourceScores]
    percent_of: str = ""


class PreviousScores(Stored):
    """How the set that a refit started from does on the same points, by property."""

    name: str
    authors: str
    statistics: dict[str, Scores]


class ShownQuantity(Stored):
    """A quantity's unit inside, and as tables show it: value × `shown_factor`, in `shown_unit`."""

    name: str
    symbol: str
    unit: str
    shown_unit: str
    shown_factor: float = Field(gt=0)
    relative: bool

    @classmethod
    def of(cls, quantity: Quantity) -> Self:
        """What a result keeps of a quantity."""
        return cls(**{key: getattr(quantity, key) for key in cls.model_fields})

    def as_quantity(self) -> Quantity:
        """A quantity that has this name, symbol and these units."""
        return Quantity(**{key: getattr(self, key) for key in ShownQuantity.model_fields})


class NoiseLevel(Stored):
    """The noise of one group of points. The unit "u" means times the stated uncertainties."""

    value: NumberOrNone
    unit: str
    estimated: bool
    dof: NumberOrNone


class ErrorTerm(Stored):
    """One standard error of a measurement, in its property or in the input that `cause` names.

    It is a fraction of that if `relative`, or else in SI. `sizes` holds one for all states, or one
    for each of the `states` beside it. `component` is its place among the covariance's `parts`.
    """

    cause: str
    relative: bool
    component: int
    sizes: list[NumberOrNone]


class TypicalError(Stored):
    """The median error of a fitted point: a fraction of its value if `relative`, or else in SI.

    `terms` give the error at any state, by the nearest of the `states`, which are in SI.
    """

    relative: bool
    value: NumberOrNone
    terms: list[ErrorTerm] = Field(default_factory=list)
    states: dict[str, list[float]] = Field(default_factory=dict)


class SourceSpread(Stored):
    """The standard deviation of the sources' unstated offsets; None if the data cannot show it."""

    sources: int
    value: NumberOrNone
    unit: str


class SourceOffset(Stored):
    """How far a source reads high, beside any `stated` systematic uncertainty, in `unit`."""

    source: str
    quantity: str
    value: NumberOrNone
    stderr: NumberOrNone
    stated: NumberOrNone
    unit: str


class ErrorModel(Stored):
    """The noise by group ("stated", or a property); the spread and typical error by property.

    `scope` is a sentence on what the error bars include and leave out.
    """

    description: str
    scope: str = ""
    noise: dict[str, NoiseLevel]
    between_sources: dict[str, SourceSpread] = Field(default_factory=dict)
    new_measurement: dict[str, TypicalError]
    offsets: list[SourceOffset]


class Correlation(Stored):
    """The correlation matrix of the free parameters."""

    parameters: list[str]
    matrix: Matrix


class CovarianceFactors(Stored):
    """Factors L of covariances L Lᵀ, from the fit and from held values, a row for each parameter.

    `null` holds the directions that the data do not determine, in parameters times `scale`.
    `parts` holds a factor for each variance component, and `looseness` the covariance of the
    logarithms of their variances. The two give the degrees of freedom of any prediction.
    """

    factor: Matrix
    held: Matrix
    null: Matrix
    scale: list[NumberOrNone]
    dof: list[NumberOrNone]
    parts: list[Matrix] = Field(default_factory=list)
    looseness: Matrix = Field(default_factory=list)


class BootstrapCounts(Stored):
    """What a bootstrap redrew, and how many of its refits succeeded and failed."""

    resample: str
    replicates: int
    failed: int


class ChainSummary(Stored):
    """The length and the checks of an MCMC run, with the mean and spread of each variable."""

    effective_samples: int
    converged: bool
    steps: int
    walkers: int
    autocorrelation_time: NumberOrNone
    acceptance: NumberOrNone
    mean: dict[str, NumberOrNone]
    sd: dict[str, NumberOrNone]


class CheckValue(Stored):
    """A property at a round state, from the printed digits. All is in shown units."""

    quantity: str
    state: dict[str, float]
    value: str


class FromPrintedDigits(Stored):
    """What a reader gets from the printed digits: the AAD of each property, and check values."""

    aad: dict[str, NumberOrNone]
    check_values: list[CheckValue]


class Creation(Stored):
    """When something was made, and with which versions of fitkit and its libraries."""

    created: str
    versions: dict[str, str]


class Provenance(Creation):
    """What a run was made from. `inputs` holds the SHA-256 of each file.

    For each of them that is an excerpt, `whole_files` holds that of the file it was cut from.
    """

    revision: int = 1
    seed: int
    set: str = ""
    inputs: dict[str, str]
    whole_files: dict[str, str] = Field(default_factory=dict)
    fingerprint: str


class Findings(WithNotices):
    """All of a result but its printed digits and provenance, which take time and can wait.

    `statistics` and `inputs` are by property. `range` is that of each input, in its `unit`.
    `remarks` are sentences that must stand beside the coefficients. `group_input` is the input
    that numbers the groups of `per`.
    """

    format: int
    name: str
    model: str
    fluid: str
    converged: bool
    failure: str
    chi_square: NumberOrNone
    dof: int | None
    parameters: Mapping[str, Coefficient]
    statistics: dict[str, PropertyScores]
    options: dict[str, Any]
    equations: Lines
    latex: Lines
    constants: dict[str, str]
    reference: str
    quantities: dict[str, ShownQuantity]
    inputs: dict[str, list[str]]
    range: dict[str, Ends]
    deviation: DeviationSign
    optimizer: OptimizerSpec
    level: float
    error_model: ErrorModel | None = None
    correlation: Correlation | None = None
    bootstrap: BootstrapCounts | None = None
    mcmc: ChainSummary | None = None
    previous: PreviousScores | None = None
    covariance: CovarianceFactors | None = None
    ledger: list[StoredEntry] | None = None
    remarks: list[str] | None = None
    fluid_constants: dict[str, FluidConstant] | None = None
    group_input: str | None = None

    def measured_inputs(self, quantity: str) -> list[str]:
        """A property's inputs, but for the number of the group, which has no range or axis."""
        names = [name for name in self.inputs[quantity] if name != self.group_input]
        return names or self.inputs[quantity]

    @property
    def free_names(self) -> list[str]:
        """The parameters that were fitted."""
        return [name for name, coefficient in self.parameters.items() if coefficient.vary]

    @property
    def interval_methods(self) -> list[str]:
        """The uncertainty methods that gave an interval for some parameter."""
        methods: list[str] = []
        for coefficient in self.parameters.values():
            methods += coefficient.intervals
        return list(dict.fromkeys(methods))

    def as_dict(self) -> dict[str, Any]:
        """The object as JSON holds it, without the sections that this fit does not have."""
        found = super().as_dict()
        for key, field in Findings.model_fields.items():
            if not field.is_required() and getattr(self, key) is None:
                found.pop(key, None)
        return {key: found.pop(key) for key in _LEADING_KEYS} | found


_LEADING_KEYS = ("format", "name", "model", "fluid", "converged", "failure")


class Result(Findings):
    """What result.json holds."""

    parameters: Mapping[str, PrintedCoefficient]
    printed: FromPrintedDigits
    provenance: Provenance
