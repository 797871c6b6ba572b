"""One synthetic dataset in random journal layouts gives its own points or a refusal."""

import csv
import io
import itertools
import random

import numpy as np
import openpyxl
import pytest

from fitkit.core.errors import InputError

MOLAR_MASS = 0.04606844  # of ethanol
FORMS = (
    "long",
    "side by side",
    "isotherms",
    "isobars",
    "isotherm blocks",
    "wide in T",
    "wide in p",
)
TEMPERATURES = [("T", "K", 0), ("t", "°C", 273.15)]
PRESSURES = [("p", "MPa", 1), ("P", "bar", 0.1), ("p", "kPa", 1e-3)]
DENSITIES = [("ρ", "kg·m-3", 1), ("rho", "kg/m3", 1), ("Density", "g/cm3", 1e3)]
FOOTNOTE = "a Standard uncertainties are u(T) = 0.01 K and u(p) = 0.02 MPa."


def some_points(rng):
    """Isotherms of unequal length: (T/K, p/MPa, ρ/(kg/m³))."""
    temperatures = [283.15 + 10 * step for step in range(rng.randint(2, 6))]
    found = []
    for temperature in temperatures:
        for pressure in (0.5, 5, 10, 20, 40, 60)[: rng.randint(4, 6)]:
            density = 790 - 0.85 * (temperature - 293) + 0.6 * pressure + rng.gauss(0, 0.1)
            found.append((temperature, pressure, round(density, 2)))
    return found


class Typist:
    """Types the points in one random style."""

    def __init__(self, rng):
        self.rng = rng
        self.units = rng.choice(TEMPERATURES), rng.choice(PRESSURES), rng.choice(DENSITIES)
        style = rng.choice(["{}/({})", "{} ({})", "{} [{}]"])
        self.headers = [style.format(name, unit) for name, unit, _ in self.units]
        self.condition = rng.choice(["{0} = {2} {1}", "{0}/{1} = {2}", "{2} {1}"])
        self.as_above = rng.choice([None, None, "", '"', "〃", "-"])
        self.gap = [""] * rng.randint(0, 1)

    def number(self, axis, value):
        size = self.units[axis][2]
        return f"{value - size:.2f}" if axis == 0 else f"{value / size:.8g}"

    def stated(self, axis, value):
        return self.condition.format(*self.units[axis][:2], self.number(axis, value))

    def long(self, points):
        rows = [[self.number(axis, value) for axis, value in enumerate(each)] for each in points]
        for index in range(1, len(rows)):
            if self.as_above is not None and points[index][0] == points[index - 1][0]:
                rows[index][0] = self.as_above
        return [self.headers, *rows]

    def under_subheadings(self, points, axis):
        other = 1 - axis
        rows = [[self.headers[other], self.headers[2]]]
        for value, group in itertools.groupby(
            sorted(points, key=lambda p: p[axis]), lambda p: p[axis]
        ):
            rows.append([self.stated(axis, value), ""])
            rows += [[self.number(other, each[other]), self.number(2, each[2])] for each in group]
        return rows

    def beside(self, blocks):
        width = len(blocks[0][0])
        rows = itertools.zip_longest(*blocks, fillvalue=[""] * width)
        return [[cell for part in row for cell in (*part, *self.gap)] for row in rows]

    def wide(self, points, axis):
        other = 1 - axis
        across = sorted({each[axis] for each in points})
        cells = {(each[other], each[axis]): self.number(2, each[2]) for each in points}
        no_value = self.rng.choice(["", "—"])
        body = [
            [self.number(other, down), *(cells.get((down, value), no_value) for value in across)]
            for down in sorted({each[other] for each in points})
        ]
        key, density = self.headers[other], self.headers[2]
        stated = [self.stated(axis, value) for value in across]
        bare = [self.number(axis, value) for value in across]
        blanks = [""] * (len(across) - 1)
        title = [f"Table 3. {density} of ethanol"]
        heads = [
            [title, [key, *stated]],
            [[key, density, *blanks], ["", *stated]],
            [["", *stated], [key, *[density] * len(across)]],
            [title, [f"{key} \\ {self.headers[axis]}", *bare]],
            [title, ["", self.headers[axis], *blanks], [key, *bare]],
            [title, [key, self.headers[axis], *blanks], ["", *bare]],
        ]
        return [*self.rng.choice(heads), *body]

    def rows(self, form, points):
        temperatures = sorted({each[0] for each in points})
        shares = np.array_split(temperatures, self.rng.randint(2, min(3, len(temperatures))))
        parts = [[each for each in points if each[0] in share] for share in shares]
        if form.startswith("wide"):
            return self.wide(points, axis=int(form.endswith("p")))
        if form == "long":
            rows = self.long(points)
        elif form == "side by side":
            rows = self.beside([self.long(part) for part in parts])
        elif form == "isotherm blocks":
            rows = self.beside([self.under_subheadings(part, 0) for part in parts])
        else:
            rows = self.under_subheadings(points, axis=int(form == "isobars"))
        return [["Table 1. Densities of ethanol"]] * self.rng.randint(0, 1) + rows


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([as_cell(text) for text in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def saved(rows, rng):
    kind = rng.choice([",", ",", ";", "\t", "xlsx", "aligned"])
    if kind == "xlsx":
        return as_workbook(rows)
    if kind == "aligned":
        return "\n".join("".join(cell.ljust(26) for cell in row).rstrip() for row in rows)
    if kind == ";":
        rows = [[cell.replace(".", ",") if len(row) > 1 else cell for cell in row] for row in rows]
    width = max(map(len, rows)) * rng.randint(0, 1)
    text = io.StringIO()
    csv.writer(text, delimiter=kind).writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()


def laid_out(seed):
    rng = random.Random(seed)
    points = some_points(rng)
    rows = Typist(rng).rows(FORMS[seed % len(FORMS)], points)
    if rng.random() < 0.5:
        rows += [[], [FOOTNOTE]]
    return points, saved(rows, rng)


def points_read(loaded):
    (block,) = loaded.observations
    columns = block.state["temperature"], block.state["pressure"] / 1e6, block.measured * MOLAR_MASS
    return np.array(sorted(np.column_stack(columns).round(6).tolist()))


@pytest.mark.parametrize("form", FORMS)
def test_any_layout_gives_the_points_or_a_refusal(read, form):
    seeds = range(FORMS.index(form), 420, len(FORMS))
    refused = 0
    for seed in seeds:
        points, content = laid_out(seed)
        try:
            loaded = read(content, fluid="ethanol")
        except InputError:
            refused += 1
            continue
        assert points_read(loaded) == pytest.approx(np.array(sorted(points))), seed
        assert not [notice for notice in loaded.notices if notice.warning], seed
    assert refused <= len(seeds) / 50
