"""Running exported files. Each runner takes all files at once, since its program starts slowly.

A runner gives, for each file, the values of each of its functions at the states asked for.
"""

import ctypes
import re
import runpy
import shutil
import subprocess
from dataclasses import dataclass

import numpy as np
import openpyxl
import pytest
from openpyxl.formula.translate import Translator
from openpyxl.worksheet.formula import ArrayFormula


@dataclass(frozen=True)
class Trial:
    """A function, the states at which to call it (a row for each), and what it must give."""

    name: str
    states: np.ndarray
    expected: np.ndarray


def call(program, *arguments, folder):
    path = shutil.which(program)
    if not path:
        pytest.skip(f"{program} is not installed")
    command = [path, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
    return done.stdout


def stated_checks(path):
    """The check values in a source file, as {function: [(state, value)]}, in the file's order."""
    checks = {}
    pattern = r"^(?:[#!%]| \*)   (\w+)\((.*)\) = (\S+)$"
    for name, state, value in re.findall(pattern, path.read_text("utf-8"), re.MULTILINE):
        checks.setdefault(name, []).append(([float(x) for x in state.split(",")], float(value)))
    return checks


def named(path, trials):
    """Each trial with the name that the file gives its function."""
    return zip(stated_checks(path), trials, strict=True)


def in_order(numbers, files):
    """Printed numbers, shared out among the trials."""
    numbers = iter(map(float, numbers.split()))
    return {
        path: [[next(numbers) for _ in trial.states] for trial in trials]
        for path, trials in files.items()
    }


def run_python(files, folder):
    found = {}
    for path, trials in files.items():
        module = runpy.run_path(str(path))
        found[path] = [module[name](*trial.states.T) for name, trial in named(path, trials)]
    return found


def run_c(files, folder):
    found = {}
    for path, trials in files.items():
        library = path.with_suffix(".so")
        strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
        call("gcc", *strict, "-shared", "-fPIC", path, "-o", library, "-lm", folder=folder)
        found[path] = []
        for name, trial in named(path, trials):
            function = getattr(ctypes.CDLL(library), name)
            function.restype = ctypes.c_double
            found[path].append([function(*map(ctypes.c_double, row)) for row in trial.states])
    return found


def run_fortran(files, folder):
    lines = ["program main"]
    for path, trials in files.items():
        module = re.search(r"^module (\w+)$", path.read_text("utf-8"), re.MULTILINE)[1]
        for name, trial in named(path, trials):
            lines += ["block", f"use {module}, only: under_test => {name}"]
            for row in trial.states:
                state = ", &\n".join(f"{x:.17e}".replace("e", "d") for x in row)
                lines.append(f"print '(es30.17e3)', under_test({state})")
            lines.append("end block")
    sources = [path.read_text("utf-8") for path in files]
    (folder / "all.f90").write_text("\n".join([*sources, *lines, "end program"]), "utf-8")
    strict = ["-std=f2008", "-Wall", "-Wno-intrinsic-shadow", "-Werror"]
    call("gfortran", *strict, "all.f90", "-o", "all", folder=folder)
    return in_order(call(str(folder / "all"), folder=folder), files)


def run_octave(files, folder):
    lines = ["warning('error', 'Octave:function-name-clash');"]
    for path, trials in files.items():
        text = path.read_text("utf-8")
        arguments = re.match(r"function varargout = \w+\((.*)\)", text)[1].split(", ")
        for number, (name, trial) in enumerate(named(path, trials), 1):
            own = re.search(rf"^function value = {name}\((.*)\)", text, re.MULTILINE)[1]
            columns = dict(zip(own.split(", "), trial.states.T.tolist(), strict=True))
            given = ", ".join(str(columns.get(argument, 1)) for argument in arguments)
            lines.append(f"out = cell(1, {number}); [out{{:}}] = {path.stem}({given});")
            lines.append("assert(isreal(out{end})); printf('%.17g\\n', out{end});")
    (folder / "run_all.m").write_text("\n".join(lines))
    return in_order(call("octave", "--no-gui", "--norc", "-q", "run_all.m", folder=folder), files)


def blocks_of(sheet):
    """For each function in turn, its first row, and its column."""
    for row in sheet.iter_rows():
        texts = [cell.value if isinstance(cell.value, str) else "" for cell in row]
        columns = [i for i, text in enumerate(texts, 1) if text.startswith("check value of ")]
        for column in columns:
            yield row[0].row + 1, column - len(columns)


def copy_row(sheet, source, state):
    """As a user would: copy a row to the end, and type a state into it. Gives the new row."""
    row = sheet.max_row + 1
    for cell in sheet[source]:
        target = sheet.cell(row, cell.column)
        if cell.data_type == "f":
            is_array = isinstance(cell.value, ArrayFormula)
            text = cell.value.text if is_array else cell.value
            moved = Translator(text, cell.coordinate).translate_formula(target.coordinate)
            target.value = ArrayFormula(target.coordinate, moved) if is_array else moved
    for column, value in enumerate(state, 1):
        sheet.cell(row, column, value)
    return row


def run_sheet(files, folder):
    """openpyxl keeps no stored values, so LibreOffice has to compute every cell."""
    places = {}
    (folder / "typed").mkdir()
    for path, trials in files.items():
        book = openpyxl.load_workbook(path)
        sheet = book["Equation"]
        rows = {}
        places[path] = []
        for (first, column), trial in zip(list(blocks_of(sheet)), trials, strict=True):
            keys = [(first, *state) for state in trial.states.tolist()]
            for key in keys:
                rows[key] = rows.get(key) or copy_row(sheet, first, key[1:])
            places[path].append([(rows[key], column) for key in keys])
        book.save(folder / "typed" / path.name)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    typed = [f"typed/{path.name}" for path in files]
    options = ["--headless", "--convert-to", "xlsx", "--outdir", "computed"]
    call("soffice", profile, *options, *typed, folder=folder)
    found = {}
    for path in files:
        sheet = openpyxl.load_workbook(folder / "computed" / path.name, data_only=True)["Equation"]
        found[path] = [[number_in(sheet.cell(*at)) for at in cells] for cells in places[path]]
    return found


def number_in(cell):
    return np.nan if cell.data_type == "e" else float(cell.value)


RUNNERS = {
    ".py": run_python,
    ".c": run_c,
    ".f90": run_fortran,
    ".m": run_octave,
    ".xlsx": run_sheet,
}
