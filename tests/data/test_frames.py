"""A DataFrame gives the same table as its stored copy, from which a saved run is verified."""

import math
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fitkit
from fitkit.config.dataset import DatasetSpec
from fitkit.core import size_limits
from fitkit.core.errors import InputError
from fitkit.core.files import InputFile
from fitkit.data.readers import read_tables, text
from fitkit.data.readers.frame import stored_copy


def bits(array):
    if array is None:
        return None
    return array.dtype, np.where(np.isnan(array), np.nan, array).tobytes()


def outcome(file, keys):
    """All that reading gives, in a form that can be compared."""
    try:
        (table,) = read_tables(file, DatasetSpec(**keys))
    except InputError as error:
        return str(error), error.keys
    columns = []
    for column in table.columns:
        texts = None if column.texts is None else column.texts.tolist()
        numbers = bits(column.values), bits(column.spread)
        columns.append((column.position, column.heading, numbers, texts))
    return vars(table) | {"lines": table.lines.tolist(), "columns": columns}


def as_input(frame):
    return InputFile("data.csv", frame.to_csv(index=False, lineterminator="\n").encode(), frame)


def check_agreement(frame, **keys):
    """Returns whether the frame was read without the text reader."""
    file = as_input(frame)
    assert stored_copy(frame) == file.content
    with mock.patch.object(text, "read", wraps=text.read) as text_read:
        from_frame = outcome(file, keys)
    assert from_frame == outcome(replace(file, frame=None), keys)
    return not text_read.called


PLAIN = pd.DataFrame({"T/K": [300.0, 310.5, 320.25, 330.1], "p/MPa": [0.1, 1 / 3, 1e-7, 2e22]})
DATES = pd.to_datetime(["2020-01-01 00:00", "2020-01-02 12:30", None, "2020-01-04 00:00"])


def with_column(values, dtype=None):
    return PLAIN.assign(extra=pd.Series(values, dtype=dtype))


def with_names(names):
    return PLAIN.set_axis(names, axis="columns")


DIRECT = {
    "plain": PLAIN,
    "many plain rows": pd.concat([PLAIN] * 10),
    "many rows under a wide head": pd.concat([with_names(["T/K", "0.1 MPa"])] * 10),
    "many rows under numbers": pd.concat([with_names(["1;2", "3;4"])] * 10),
    "gaps far down": pd.concat([PLAIN] * 3 + [PLAIN.assign(**{"T/K": math.nan})] * 9),
    "own index": PLAIN.set_axis(list("dcbb")),
    "float32": PLAIN.astype("float32"),
    "large integers": with_column([2**63 - 1, 2**53 + 1, -5, 0]),
    "not finite": with_column([math.nan, math.inf, -math.inf, -0.0]),
    "nullable integers": with_column([1, pd.NA, 3, 2**53 + 1], "Int64"),
    "nullable floats": with_column([0.1, pd.NA, math.inf, 4], "Float64"),
    "nullable float32": with_column([0.1, pd.NA, 0.3, 4], "Float32"),
    "booleans": with_column([True, False, None, True], "boolean"),
    "categories": with_column(["a", "b", None, "a"], "category"),
    "dates": with_column(DATES),
    "numbers as text": with_column(["1.23(4)", "n/a", None, "5 ± 1"]),
    "commas and quotes": with_column(["Kell, 1975", 'the "best"', "", "x"]),
    "blank column": with_column([None] * 4),
    "blank rows": PLAIN.reindex([9, 0, 1, 8, 2, 3, 7]),
    "units in a row": pd.DataFrame([["K", "MPa"], *PLAIN.to_numpy()], columns=["T", "p"]),
    "units in a level": with_names(pd.MultiIndex.from_tuples([("T", "K"), ("p", "MPa")])),
    "integer names": with_names([0, 1]),
    "duplicate names": with_names(["T/K", "T/K"]),
    "temperature once": PLAIN.assign(**{"T/K": [300, None, 310, None]}),
    "comment": with_column(["a", "# b", "c", "d"]).iloc[:, ::-1],
}
FROM_COPY = {
    "one column": PLAIN[["T/K"]],
    "series": PLAIN["T/K"],
    "no rows": PLAIN.iloc[:0],
    "line break": with_column(["a\nb", "c", "d", "e"]),
    "line break in a name": with_names(["T\n(K)", "p\n(MPa)"]),
    "carriage return": with_column(["a\rb", "c", "d", "e"]),
    "zero byte": with_column(["a\0", "c", "d", "e"], object),
    "byte-order mark": with_names(["\ufeffT/K", "p/MPa"]),
    "space beside quotes": with_column([" a", "b, c", "d", "e"]),
    "huge cell": with_column(["a" * 200_000, "c", "d", "e"]),
    "labels that look like cells": pd.DataFrame({"a": ["x;1;2"] * 3, "b": ["y;3;4"] * 3}),
}


@pytest.mark.parametrize("name", DIRECT)
def test_a_frame_is_read_directly(name):
    assert check_agreement(DIRECT[name])


@pytest.mark.parametrize("name", FROM_COPY)
def test_an_odd_frame_is_read_from_its_copy(name):
    assert not check_agreement(FROM_COPY[name])


def test_the_keys_of_the_dataset():
    assert check_agreement(PLAIN, decimal=",")
    assert check_agreement(PLAIN, separator=",")
    assert not check_agreement(PLAIN, separator=";")


def test_values_and_lines_come_from_the_frame():
    file = replace(as_input(PLAIN), content=b"not read")
    (table,) = read_tables(file, DatasetSpec())
    assert table.lines.tolist() == [2, 3, 4, 5]
    assert table.columns[1].values.tolist() == PLAIN["p/MPa"].tolist()
    assert not np.shares_memory(table.columns[1].values, PLAIN["p/MPa"].to_numpy())


def test_a_frame_longer_than_the_sample_and_than_a_chunk_of_pandas():
    rows = 2_500
    frame = pd.DataFrame(np.arange(rows * 48.0).reshape(rows, 48)).add_prefix("x")
    frame["note"] = "a"
    frame["date"] = pd.Timestamp("2020-01-01")
    frame.loc[rows - 1, "date"] = pd.Timestamp("2020-01-01 12:00")
    frame.iloc[[700, 1500, 1501], :48] = np.nan
    frame.loc[900, "x0"] = np.inf
    assert check_agreement(frame)


def test_a_copy_that_has_lost_digits():
    with np.printoptions(legacy="1.13"):
        check_agreement(PLAIN)


def test_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr(size_limits, "ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 rows"):
        read_tables(as_input(PLAIN), DatasetSpec())


NAMES = st.sampled_from(
    ["T/K", "T", "p/MPa", " p", "rho (l, g/L)", "-B", "u", "source", "", "# x", "K", 0, 1.5, None]
)
UNITS = st.sampled_from(["K", "MPa", "", "%", "(g/L)", 2])
NUMBER_TEXTS = ["1.23(4)", "5 ± 1", "1,5", "1,234", " 7", "2 %", "−3", "1e999", "12a", "1 2", "3;4"]
WORDS = ["n/a", "", " ", "K", "MPa", "T/K", "T = 300 K", "at 5 bar", "# note", "two words", "---"]
TEXTS = st.sampled_from([*NUMBER_TEXTS, *WORDS, "a, b", '"', "#N/A", None])
FLOATS = st.floats() | st.floats(200, 400) | st.none()
COLUMN_KINDS = [
    ("float64", FLOATS),
    ("float64", st.floats(200, 400)),
    ("float32", st.floats(width=32)),
    ("int64", st.integers(-(2**63), 2**63 - 1)),
    ("uint8", st.integers(0, 255)),
    ("Int64", st.integers(-999, 999) | st.none()),
    ("Float64", FLOATS),
    ("Float32", st.floats(width=32) | st.none()),
    ("boolean", st.booleans() | st.none()),
    ("category", TEXTS),
    ("category", st.sampled_from([0.1, 2.0, None])),
    ("datetime64[ns]", st.sampled_from(list(DATES))),
    ("string", TEXTS),
    (object, TEXTS | FLOATS | st.just(pd.NA)),
    (object, st.text('1.,; "#a\t\n\r', max_size=3)),
]


@st.composite
def frames(draw):
    height = draw(st.integers(1, 7))
    width = draw(st.sampled_from([2, 3, 4, 5, 1]))
    columns = {}
    for index in range(width):
        dtype, cells = draw(st.sampled_from(COLUMN_KINDS))
        values = draw(st.lists(cells, min_size=height, max_size=height))
        columns[index] = pd.Series(values, dtype=dtype)
    frame = pd.DataFrame(columns)
    if draw(st.booleans()):
        blank_row = draw(st.integers(0, height))
        frame = frame.reindex([*range(blank_row), -1, *range(blank_row, height)])
    names = draw(st.lists(NAMES, min_size=width, max_size=width))
    if draw(st.booleans()):
        units = draw(st.lists(UNITS, min_size=width, max_size=width))
        names = pd.MultiIndex.from_arrays([names, units])
    return frame.set_axis(names, axis="columns")


KEYS = st.fixed_dictionaries(
    {
        "decimal": st.sampled_from([None, None, ".", ","]),
        "separator": st.sampled_from([None, None, None, None, ",", ",", ";", " "]),
        "coverage": st.sampled_from([None, 2.0]),
        "exclude": st.lists(st.integers(1, 8), max_size=2),
    }
)


@settings(max_examples=300)
@given(frames(), KEYS)
def test_any_frame_agrees_with_its_stored_copy(frame, keys):
    check_agreement(frame, **keys)


def test_a_numeric_frame_is_fitted_without_the_text_reader(monkeypatch):
    monkeypatch.setattr(text, "read", lambda file, spec: pytest.fail("the copy was parsed"))
    frame = pd.DataFrame({"x": [1, 2, 3, 4], "y": [3.1, 4.9, 7.1, 8.9]})
    config = {"model": {"name": "polynomial", "degree": 1, "input": "x", "output": "y"}}
    run = fitkit.fit(config, data=frame)
    assert run.deviations["line"].tolist() == [2, 3, 4, 5]


def test_the_numbers_of_unnamed_columns_are_no_row_of_data():
    model = {"name": "polynomial", "input": "x", "output": "y", "degree": 1}
    config = {"model": model, "dataset": {"columns": {"x": 1, "y": 2}}}
    run = fitkit.fit(config, pd.DataFrame([[1.0, 12.0], [2.0, 14.0], [3.0, 16.0]]))
    assert run.values == pytest.approx({"c0": 10, "c1": 2})
    assert run.deviations["line"].tolist() == [2, 3, 4]
