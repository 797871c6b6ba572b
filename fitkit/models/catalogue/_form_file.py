"""The keys of a closed form's TOML file, and its options."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, create_model

from fitkit.config.section import Section
from fitkit.core.errors import InputError, suggest
from fitkit.core.observations import Regime
from fitkit.core.quantities import OTHER_SPELLINGS, QUANTITIES

MOST_DEGREE = 9  # so that the powers in a name such as c12 can be told apart
_PLACEHOLDER = re.compile(r"\{(\w*)\}")
_BUILT_IN_KEYS = ("name", "file", "property")


def _known_quantity(name: str) -> str:
    name = OTHER_SPELLINGS.get(name, name)
    if name not in QUANTITIES:
        raise ValueError(f"there is no such quantity. {suggest(name, QUANTITIES)}")
    return name


QuantityName = Annotated[str, AfterValidator(_known_quantity)]


class FormVariable(Section):
    """An input or the output.

    Attributes:
        quantity: What it is. An output without one serves any property.
        unit: The unit in which the equation has it. An output without one gets the option `unit`.
    """

    quantity: QuantityName | None = None
    unit: str | None = None


class FormParameter(Section):
    """One of `[parameters]`.

    Attributes:
        unit: The unit in which it is given and reported.
        equation_unit: The unit in which the equation has it, if that is another.
        symbol: How it is printed, if that does not follow from its name.
        description: What it is.
        held: The value at which it is held, unless the config frees it.
        fluid: The constant of the fluid at which it is held, if the fluid has that.
        min: The least value that a fit may give it.
        max: The greatest.
        positive: Whether a negative value is unphysical, and draws a warning.
        most_error: For a shift of an input: the standard error above which it is undetermined.
        on_scale: Whether it is a temperature, as T0 in T − T0 is, so that °C can be converted.
        polynomial: Makes it a polynomial: for each variable, the option that gives the degree.
    """

    unit: str = ""
    equation_unit: str | None = None
    symbol: str = ""
    description: str = ""
    held: float | None = None
    fluid: Literal["critical_temperature", "critical_pressure", "critical_density"] | None = None
    min: float | None = None
    max: float | None = None
    positive: bool = False
    most_error: float | None = Field(None, gt=0)
    on_scale: bool = False
    polynomial: dict[str, str] = Field(default_factory=dict, max_length=3)


class FormOption(Section):
    """One of `[options]`: a degree, or a choice whose text replaces "{name}" in the file.

    Attributes:
        description: What it sets.
        degree: Its default, if it is a degree.
        choices: The default comes first. In a table, each also has further texts by their names.
    """

    description: str = ""
    degree: int | None = Field(None, ge=0, le=MOST_DEGREE)
    choices: list[str] | dict[str, dict[str, str]] = Field(default_factory=list)


class FormFile(Section):
    """A whole file.

    Attributes:
        summary: One line for `fitkit models`.
        source: Whose equation it is.
        equation: Its lines, in the order in which they are computed. The last gives the output.
        regime: The states in which it holds.
        shorter: A clause that offers a form with fewer constants, for data that do not fix all.
        output: By its name in the equation.
        inputs: Likewise.
        constants: Numbers with their units, such as "0.1 MPa". The equation gets the number.
        options: The keys that `[model]` may have.
        parameters: In the order in which they are reported.
        check: A value for each parameter and input, and the output's there, at the default options.
    """

    summary: str = ""
    source: str = ""
    equation: list[str] = Field(min_length=1, max_length=50)
    regime: Regime = "one phase"
    shorter: str = ""
    output: dict[str, FormVariable] = Field(min_length=1, max_length=1)
    inputs: dict[str, FormVariable] = Field(min_length=1)
    constants: dict[str, str | float] = Field(default_factory=dict)
    options: dict[str, FormOption] = Field(default_factory=dict)
    parameters: dict[str, FormParameter] = Field(min_length=1, max_length=50)
    check: dict[str, float]

    # As the key of a cache. Equal tables could list their parameters in another order.
    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @property
    def result(self) -> FormVariable:
        """The output."""
        return next(iter(self.output.values()))

    def texts(self, options: Mapping[str, Any]) -> dict[str, str]:
        """What replaces each placeholder, given the value of every option."""
        texts = {name: str(value) for name, value in options.items()}
        for name, option in self.options.items():
            if isinstance(option.choices, dict):
                texts |= option.choices[options[name]]
        return texts


def filled(text: str, texts: Mapping[str, str]) -> str:
    """The text with each "{name}" replaced."""

    def replacement(match: re.Match[str]) -> str:
        if match[1] not in texts:
            raise InputError(f"no option gives {match[0]}.", hint=suggest(match[1], texts))
        return texts[match[1]]

    return _PLACEHOLDER.sub(replacement, text)


def options_class(form: FormFile) -> type[Section]:
    """The keys of `[model]`: the file's options, and `property` and `unit` where it lacks them."""
    fields: dict[str, Any] = {}
    if form.result.quantity is None:
        description = "what is fitted; by default the one that the data hold"
        fields["property"] = (QuantityName | None, Field(None, description=description))
    if form.result.unit is None:
        description = "the unit of the output; by default SI, by mass if the data are"
        fields["unit"] = (str | None, Field(None, description=description))
    for name, option in form.options.items():
        is_taken = name in (*fields, *_BUILT_IN_KEYS) or hasattr(Section, name)
        if is_taken or not re.fullmatch(r"(?!model_)[a-z][a-z0-9_]*", name):
            hint = "Use another word, in lower case."
            raise InputError("an option cannot have this name.", hint=hint).under(f"options.{name}")
        fields[name] = _option_field(name, option)
    options: type[Section] = create_model("Options", __base__=Section, **fields)
    return options


def _option_field(name: str, option: FormOption) -> tuple[Any, Any]:
    if (option.degree is None) == (not option.choices):
        raise InputError("give either degree or choices.").under(f"options.{name}")
    if option.degree is not None:
        return int, Field(option.degree, ge=0, le=MOST_DEGREE, description=option.description)
    choices = tuple(option.choices)
    description = f"{option.description}: {', '.join(choices)}".lstrip(": ")
    return Literal[choices], Field(choices[0], description=description)
