"""Tables on their way in, and values on their way out."""

import subprocess
import sys
import uuid
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import numpy
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest

from courcelle import Database, InputError, InputWarning, Range, Table


class OnlyStream:
    def __init__(self, columns):
        whole = pyarrow.table(columns)
        self.table = pyarrow.concat_tables([whole[:1], whole[1:1], whole[1:]])

    def __arrow_c_stream__(self, requested_schema=None):
        return self.table.__arrow_c_stream__(requested_schema)


def records(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def objects(columns):
    return pandas.DataFrame(columns, dtype=object)


KINDS = [dict, records, objects, polars.DataFrame, polars.LazyFrame, pyarrow.table, OnlyStream]
COLUMNS = {
    "int": [-(2**63), 2**53 + 1],
    "float": [0.1, 2.0, -1e300, float("inf")],
    "decimal": [Decimal("-0.05"), Decimal("12345678901234567890.12")],
    "text": ["007", "1.10", "1.1", "5", "true", "2020-01-31", "é\n🙂"],
    "truth": [True, False],
    "date": [date(1, 1, 1), date(2020, 2, 29)],
    "timestamp": [datetime(1969, 12, 31, 23, 59, 59, 500), datetime(2020, 1, 31)],
    "instant": [datetime(2020, 1, 31, 2, tzinfo=timezone(timedelta(hours=2)))],
    "time": [time(0), time(23, 5, 1, 250_000)],
    "duration": [timedelta(minutes=5), timedelta(days=5, microseconds=1), timedelta(seconds=-1.5)],
    "null": [],
}


def column(frame, query="SELECT v FROM t ORDER BY id"):
    return [row[0] for row in Database({"t": frame}).certain(query)]


def typed(values):
    return [(type(value), value) for value in values]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", COLUMNS)
def test_values_come_back_as_they_went_in(kind, name):
    cells = [*COLUMNS[name], None]
    assert typed(column(kind({"id": list(range(len(cells))), "v": cells}))) == typed(cells)


@pytest.mark.parametrize("has_arrow", [True, False])
def test_the_types_of_pandas(has_arrow, monkeypatch):
    day = datetime(2020, 1, 31, 9)
    cases = [
        (pandas.Series([1, None], dtype="Int64"), [1, None]),
        (pandas.Series([2**64 - 1], dtype="uint64"), [2**64 - 1]),
        (pandas.Series([0.1, numpy.nan], dtype="float32"), [0.1, None]),
        (pandas.Series(["b", None, "7"], dtype="category"), ["b", None, "7"]),
        (pandas.Series([True, None], dtype="boolean"), [True, None]),
        (pandas.Series([day, pandas.NaT]), [day, None]),
        (pandas.Series([day]).dt.tz_localize("Asia/Tokyo"), [datetime(2020, 1, 31, tzinfo=timezone.utc)]),
        (pandas.Series([pandas.Timestamp(1)]), ["1970-01-01 00:00:00.000000001"]),
        (pandas.Series([day.date(), day]), [day.date(), day]),
        (pandas.Series([1, "a", 10**40, numpy.int8(3), pandas.NA]), [1, "a", 10**40, 3, None]),
        (pandas.Series(pandas.period_range("2020-01", periods=1, freq="M")), ["2020-01"]),
    ]
    if not has_arrow:
        monkeypatch.setattr("courcelle._frames._arrow_column", lambda name, series: None)
    for series, expected in cases:
        assert typed(column(pandas.DataFrame({"v": series}).rename_axis("id"))) == typed(expected)


def test_the_rarer_types_of_arrow():
    key = uuid.UUID(int=10)
    for array, expected in [
        (pyarrow.array([Decimal("1.5")], pyarrow.decimal256(50, 3)), [Decimal("1.5")]),
        (pyarrow.array([Decimal("1200")], pyarrow.decimal128(5, -2)), [1200]),
        (pyarrow.array([key.bytes], pyarrow.uuid()), [str(key)]),
        (pyarrow.array([b"\0\xff"]), ["x'00ff'"]),
        (pyarrow.array([["a, b"], ["a", "b"], None]), ['["a, b"]', '["a", "b"]', None]),
        (pyarrow.array([{"a": 1}, None, {"a": 2}, {"a": None}])[1:], [None, "[2]", "[null]"]),
        (pyarrow.array([None], pyarrow.dictionary(pyarrow.int8(), pyarrow.string())), [None]),
    ]:
        assert column(pyarrow.table({"id": range(len(array)), "v": array})) == expected


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM t",
        "SELECT id FROM t WHERE date > '1 Jan 2020' AND truth",
        "SELECT timestamp, date FROM t WHERE timestamp > date AND time >= '00:00'",
        "SELECT MAX(date), SUM(decimal), MIN(float) FROM t WHERE text <> '1.1'",
    ],
)
def test_a_frame_answers_as_its_parquet_file_does(query, tmp_path):
    names = ["float", "decimal", "text", "truth", "date", "timestamp", "time"]
    table = pyarrow.table({"id": [1, 1, 2, 3], **{name: (COLUMNS[name] * 2)[:4] for name in names}})
    table = table.set_column(4, "truth", [[False, True, True, True]])
    pyarrow.parquet.write_table(table, tmp_path / "t.parquet")
    ours, theirs = (Database({"t": own}, "key t(id)").certain(query).rows for own in (table, tmp_path / "t.parquet"))
    assert ours and ours == theirs


def test_computed_values_and_ranges():
    db = Database(
        {"t": {"id": [1, 1], "v": [Decimal("0.5"), None], "day": [date(2020, 1, 1), date(2021, 1, 1)]}}, "key t(id)"
    )
    [(total, last)] = db.certain("SELECT SUM(v), MAX(day) FROM t")
    assert total == Range(Decimal("0.5"), Decimal("0.5"), True) and None in total and 1 not in total
    assert tuple(last) == (date(2020, 1, 1), date(2021, 1, 1))
    assert typed(db.certain("SELECT id / 4.0, id + 1 FROM t").rows[0]) == typed([Decimal("0.25"), 2])


def test_answers_as_frames():
    answers = Database({"t": {"a": [2**53 + 1, None], "b": ["x", "y"]}}).certain("SELECT b, a, a FROM t")
    expected = {"b": ["x", "y"], "a": [2**53 + 1, None], "a_": [2**53 + 1, None]}
    assert answers.to_arrow().to_pydict() == answers.to_polars().to_dict(as_series=False) == expected
    assert pyarrow.table(answers.to_pandas()).to_pydict() == expected
    assert Database({"u": answers}).certain("SELECT b FROM u").rows == [("x",), ("y",)]


@pytest.mark.parametrize("kind", [pandas.DataFrame, polars.DataFrame, pyarrow.table])
def test_cleaning_gives_back_the_kind_of_frame_with_its_copies(kind):
    dirty = kind({"zip": [1, 1, 1, 2], "city": ["olso", "oslo", "oslo", " rome "]})
    cleaning = Database({"t": dirty, "u": kind({"a": [1]})}, "fd t: zip -> city").clean()
    kept, removed = cleaning.kept["t"], cleaning.removed["t"]
    assert type(kept) is type(removed) is type(cleaning.removed["u"]) is type(dirty)
    assert [pyarrow.table(own)["city"].to_pylist() for own in (kept, removed)] == [["oslo", "oslo", " rome "], ["olso"]]
    assert (len(cleaning.kept["u"]), len(cleaning.removed["u"]), cleaning.cost) == (1, 0, 1)


def test_a_frame_is_taken_as_it_is_at_first():
    frame = pandas.DataFrame({"id": [1, 1], "v": [5, 5]}, index=["x", "x"])
    db = Database({"t": frame}, "key t(id)")
    frame.iloc[0, 1] = 6
    assert db.certain("SELECT v FROM t").rows == [(5,)]
    assert db.clean().kept["t"].to_dict() == db.clean().removed["t"].to_dict() == {"id": {"x": 1}, "v": {"x": 5}}


def test_rows_from_files_and_statements_come_back_as_tables(tmp_path):
    (tmp_path / "t.csv").write_bytes("id;v\n1;é\n1;é\n1;b\n".encode("utf-16"))
    cleaning = Database(tmp_path / "t.csv", "fd t: id -> v").clean()
    assert (cleaning.kept["t"].rows, cleaning.removed["t"].rows) == ([(1, "é")] * 2, [(1, "b")])
    both = Database({"t": polars.DataFrame({"id": [1]})}, statements="t(2).").clean().kept["t"]
    assert isinstance(both, Table) and sorted(both.rows) == [(1,), (2,)]


@pytest.mark.parametrize(
    ("table", "phrase"),
    [
        ({"a": [1, 2], "b": [1]}, "2 rows in `a`, but 1 in `b`"),
        ({"a": [1, object()]}, "row 2 of `t`, in `a`"),
        ({"a": ["\ud800"]}, "row 1 of `t`, in `a`"),
        ({"a": "text"}, "no list of cells"),
        ({}, "no columns"),
        (5, "no table"),
        (pandas.DataFrame([[1, 2]], columns=["a", "a"]), "twice"),
        (pyarrow.table({"a": pyarrow.array([10**9], pyarrow.int32()).cast(pyarrow.date32())}), "row 1 of `t`, in `a`"),
        (pyarrow.table({"a": pyarrow.RunEndEncodedArray.from_arrays([1], [1])}), "`a` has the type"),
        (polars.Series([1]), "cannot read `t`"),
    ],
    ids=range(10),
)
def test_a_faulty_table_is_refused_with_its_place(table, phrase):
    with pytest.raises(InputError, match=phrase):
        Database({"t": table}).certain("SELECT * FROM t")


def test_a_stream_that_breaks_gives_no_answer():
    def batches():
        yield pyarrow.record_batch({"a": [1]})
        raise OSError("the disk is gone")

    with pytest.raises(InputError, match="the disk is gone"):
        Database({"t": pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"a": pyarrow.int64()}), batches())})


def test_warnings_are_pythons_and_point_at_the_call():
    table = {"t": {"id": ["N/A", "N/A", "1"], "v": [1, 2, 3]}}
    with pytest.warns(InputWarning, match="`nulls`") as seen:
        assert Database(table, "key t(id)").count_repairs() == 2
    assert seen[0].filename == __file__
    assert Database(table, "key t(id)", nulls="N/A").count_repairs() == 1


@pytest.mark.parametrize(
    ("library", "make"), [("sys", "dict"), ("pandas", "pandas.DataFrame"), ("polars", "polars.DataFrame")]
)
def test_no_other_library_is_needed(library, make, tmp_path):
    absent = {"pandas", "polars", "pyarrow", "networkx", "typing_extensions"} - {library}
    script = f"""import sys; sys.modules.update(dict.fromkeys({absent}))
import courcelle, {library}
print(courcelle.Database({{"t": {make}({{"a": [1, 1, 2], "b": list("xyz")}})}}, "key t(a)").certain("SELECT b FROM t").rows)"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "[('z',)]\n"
