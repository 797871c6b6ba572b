"""Write the lists of models in the manual: python scripts/make_model_list.py"""

import json
import re
from pathlib import Path

from fitkit.models import builtin_models, model_class
from fitkit.models.catalogue import catalogue_names
from fitkit.workflow.model_list import models_by_property, serves_any_property

DOCS = Path(__file__).resolve().parents[1] / "docs"
START = "<!-- Written by scripts/make_model_list.py. -->\n"
END = "<!-- End of the list. -->\n"


def link_to(name, pages):
    """To the model's own heading, or else to the page that has it in a table."""
    for page, text in pages.items():
        if re.search(rf"^#+ {re.escape(name)}$", text, re.M):
            return f"{page}#{name}".removeprefix("models.md")
    for page, text in pages.items():
        if f"\n| `{name}` |" in text:
            return page
    raise SystemExit(f"No page of the manual describes the model {name}.")


def index(pages):
    """A table of all models by property."""
    lines = ["| property | models, with their inputs |", "|---|---|"]
    for title, members in models_by_property(builtin_models()).items():
        entries = []
        for model, inputs in members:
            link = f"[`{model.name}`]({link_to(model.name, pages)})"
            entries.append(f"{link} ({inputs})" if inputs else link)
        lines.append(f"| {title} | {', '.join(entries)} |")
    return "\n".join(lines)


def parameter_text(model, parameter):
    remarks = [parameter.unit] if parameter.unit and not model.open_options() else []
    given = model.form.parameters.get(parameter.name)
    if given and given.fluid:
        remarks.append("the fluid's, if it has one")
    if not parameter.vary:
        remarks.append(f"held at {parameter.value:g}")
    return f"`{parameter.name}` ({'; '.join(remarks)})" if remarks else f"`{parameter.name}`"


def section(name):
    """One closed form, at its default options."""
    model = model_class(name)()
    subject = "Any property"
    if not serves_any_property(model):
        subject = next(iter(model.outputs)).replace("_", " ").capitalize()
    lines = [f"### {name}", "", f"{subject}. {model.summary} Source: {model.reference}.", ""]
    lines += [f"    {line}" for line in model.equations]
    lines += [f"    {key} = {text}" for key, text in model.constants().items()]
    parameters = ", ".join(parameter_text(model, each) for each in model.parameters)
    lines += ["", f"- Parameters: {parameters}."]
    for key in model.form.options:
        field = model.Options.model_fields[key]
        default = json.dumps(field.default, ensure_ascii=False)
        lines.append(f"- `{key} = {default}` sets {field.description}.")
    return "\n".join(lines)


def with_list(text, content):
    before, _, rest = text.partition(START)
    return f"{before}{START}\n{content}\n\n{END}{rest.partition(END)[2]}"


def fresh_pages():
    """The text that each page with a list should have, by its name."""
    pages = {path.name: path.read_text("utf-8") for path in sorted(DOCS.glob("*.md"))}
    forms = "\n\n".join(map(section, catalogue_names()))
    pages["correlations.md"] = with_list(pages["correlations.md"], forms)
    pages["models.md"] = with_list(pages["models.md"], index(pages))
    return {name: pages[name] for name in ("correlations.md", "models.md")}


if __name__ == "__main__":
    for name, text in fresh_pages().items():
        (DOCS / name).write_text(text, "utf-8")
