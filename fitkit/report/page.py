"""The self-contained HTML page of a run or a comparison, and their short forms for a notebook."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from fitkit.core.errors import listed
from fitkit.core.exhibits import ReportColumn, ReportTable
from fitkit.report import wording
from fitkit.report.equations import typeset_equations
from fitkit.report.figures.charts import comparison_chart, run_charts
from fitkit.report.figures.gallery import Picture, picture
from fitkit.report.formats import latex
from fitkit.report.numbers import Number, cells_of, formatted, numbers_of, parsed
from fitkit.report.tables import aad_tables, coefficient_tables
from fitkit.report.tables.kinds import model_tables
from fitkit.report.text import Rich, Span, heading, rich, spans_of
from fitkit.report.wording import Result
from fitkit.results.record import ComparisonRecord, Record

_TAGS = {"plain": "{}", "italic": "<i>{}</i>", "sub": "<sub>{}</sub>", "sup": "<sup>{}</sup>"}


def _html(value: Any) -> Markup:
    """Everything that a template prints passes through here."""
    if isinstance(value, Markup):
        return value
    # A notebook would hand text between two dollar signs to MathJax, unless they are in separate elements.
    text = Markup().join(
        Markup(_TAGS[span.style]).format(span.text)
        for span in spans_of(value if isinstance(value, str) else str(value))
    )
    return Markup(str(text).replace("$", "<span>$</span>"))


def _tail_width(number: Number) -> float:
    point = 0.5 if number.fraction else 0
    return len(number.fraction) - point + (4 + 0.8 * len(number.exponent) if number.exponent else 0)


def _grid(table: ReportTable) -> list[list[Markup]]:
    """The cells. Each side of the decimal point has one width down a column, which aligns the points."""
    cells = cells_of(table)
    widths = [
        (
            max((len(one.head) + 0.4 for one in numbers), default=0),
            max(map(_tail_width, numbers), default=0),
        )
        for numbers in numbers_of(table, cells)
    ]

    def cell(text: str, column: ReportColumn, width: tuple[float, float]) -> Markup:
        if column.digits is None:
            return Markup('<td class="long">{}</td>' if len(text) > 28 else "<td>{}</td>").format(
                _html(text)
            )
        if not (number := parsed(text)):
            return Markup('<td class="n">{}</td>').format(_html(text))
        halves = Markup(
            '<td class="n"><span style="width:{:g}ch">{}</span><span style="width:{:g}ch">{}</span></td>'
        )
        return halves.format(width[0], number.head, width[1], _html(number.tail))

    return [list(map(cell, row, table.columns, widths)) for row in cells]


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("fitkit.report"),
        autoescape=True,
        finalize=_html,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "grid": _grid,
        "heading": lambda label: Markup(str(_html(heading(label))).replace("/(", "/<wbr>(")),
        "latex": lambda table: escape(latex.render([table]).decode()),
        "base64": lambda content: Markup(b64encode(content).decode()),
        "is_equation": lambda note: isinstance(note, Rich) and bool(note.latex),
    }
    return environment


def _render(template: str, **context: Any) -> str:
    return _environment().get_template(f"{template}.html").render(context)


def _methods(result: Result) -> Iterator[str]:
    """How the fit and its uncertainty were found."""
    if description := result.get("error_model", {}).get("description"):
        yield description
    if result["chi_square"] is not None and "stated" in result.get("error_model", {}).get(
        "noise", {}
    ):
        yield rich(
            Span("χ", "italic"),
            Span("2", "sup"),
            f" = {result['chi_square']:.6g} on {result['dof']} degrees of freedom.",
        )
    if found := result.get("bootstrap"):
        failed = f"; {found['failed']:,} more could not be fitted" * bool(found["failed"])
        yield f"Bootstrap: {found['replicates']:,} replicates, by resampling {found['resample']}{failed}."
    if found := result.get("mcmc"):
        time, acceptance = (
            formatted(found[key], ".3g") for key in ("autocorrelation_time", "acceptance")
        )
        yield (
            f"MCMC {'converged' if found['converged'] else 'did NOT converge'}: {found['effective_samples']} effective "
            f"samples from {found['walkers']} walkers of {found['steps']:,} steps. "
            f"The autocorrelation time is {time} steps, and the acceptance {acceptance}."
        )


def _candidate(entry: Result) -> str:
    options = "".join(
        f", {key} = {value}"
        for key, value in entry["options"].items()
        if value not in (None, False)
    )
    values = "; ".join(
        f"{name} = {one['printed']} {one['unit']}".strip() + " (held)" * (not one["vary"])
        for name, one in entry["parameters"].items()
    )
    return f"{wording.subject(entry)}{options}. {values}"


def _provenance(result: Result) -> dict[str, str]:
    provenance, optimizer = result["provenance"], result.get("optimizer")
    facts = {
        "Model's source": result.get("reference"),
        **{
            f"Data, origin {origin}" if origin == "unstated" else f"Data, {origin}": listed(
                sources, 60
            )
            for origin, sources in (
                wording.origins(result) if "statistics" in result else {}
            ).items()
        },
        "Optimizer": optimizer and ", ".join(f"{key} {value}" for key, value in optimizer),
        "Created": provenance["created"],
        "Seed": str(provenance.get("seed", "")),
        "Versions": ", ".join(
            f"{name} {version}" for name, version in provenance["versions"].items()
        ),
        **{path: f"SHA-256 {digest}" for path, digest in provenance.get("inputs", {}).items()},
        "Data": listed(result.get("sources", ()), 60),
        **{f"Candidate {one['name']}": _candidate(one) for one in result.get("ranking", ())},
    }
    return {name: text for name, text in facts.items() if text}


def _selections(record: Record) -> Iterator[tuple[str, str]]:
    for number, spec in enumerate(record.job.config.dataset, 1):
        conditions = "; ".join(f"{name} = {value}" for name, value in spec.where.items())
        yield from [(f"Rows taken from dataset {number}", conditions)] * bool(conditions)


def _run(record: Record) -> dict[str, Any]:
    result = record.result
    return {
        "result": result,
        "verdict": wording.verdict(result),
        "failed": not result["converged"],
        "origin": wording.computed_notes([result]),
        "coefficients": coefficient_tables.coefficients(result),
        "deviations": [
            *aad_tables.by_group([record], "source"),
            *aad_tables.before_and_after(result),
        ],
    }


def run_page(record: Record, pictures: Sequence[Picture]) -> str:
    result = record.result
    return _render(
        "run",
        **_run(record),
        equations=typeset_equations(result["latex"]),
        model_tables=model_tables(record),
        pictures=[one for one in pictures if not one.name.startswith("mcmc-")],
        chains=[one for one in pictures if one.name.startswith("mcmc-")],
        methods=list(_methods(result)),
        uncertainty=list(coefficient_tables.uncertainty(result)),
        provenance=dict(_selections(record)) | _provenance(result),
    )


def run_fragment(record: Record) -> str:
    run, charts = (
        _run(record),
        (chart for chart in run_charts(record) if chart.name.startswith("deviations-")),
    )
    extra = (
        {"offsets", "intervals"}
        if record.job.config.uncertainty.methods != ["covariance"]
        else {"offsets"}
    )
    asked = [
        table for table in coefficient_tables.uncertainty(record.result) if table.name in extra
    ]
    pictures = [picture(chart)] if (chart := next(charts, None)) else []
    return _render(
        "fragment",
        **run,
        tables=[run["coefficients"], *run["deviations"], *asked],
        pictures=pictures,
    )


def _comparison(result: Result) -> dict[str, Any]:
    return {
        "result": result,
        "verdict": wording.comparison_verdict(result),
        "failed": False,
        "origin": [],
        "tables": [aad_tables.ranking(result)],
    }


def comparison_page(comparison: ComparisonRecord, pictures: Sequence[Picture]) -> str:
    result = comparison.result
    return _render(
        "comparison", **_comparison(result), pictures=pictures, provenance=_provenance(result)
    )


def comparison_fragment(comparison: ComparisonRecord) -> str:
    return _render(
        "fragment",
        **_comparison(comparison.result),
        pictures=[picture(comparison_chart(comparison))],
    )
