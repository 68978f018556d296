"""Data frames on their way in, and some of their rows on the way out. No library of frames is imported."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from . import _native
from ._errors import InputError
from ._results import Table


def _is_a(value: object, library: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(library), name, ()))


def _arrow_column(name: str, series: Any) -> Any:
    """`None` where Arrow is not installed, or would change a value."""
    try:
        arrow = import_module("pyarrow")
    except ImportError:
        return None
    # Of objects, Arrow takes the type of the first for all, and would cut a timestamp that follows a date.
    is_mixed = series.dtype == object and sys.modules["pandas"].api.types.infer_dtype(series) != "string"
    if is_mixed or series.dtype.name.startswith(("period", "interval")):
        return None
    try:
        return arrow.table({name: arrow.array(series, from_pandas=True)})
    except (arrow.ArrowException, TypeError, ValueError, OverflowError):
        return None


def _add_pandas(frame: _native.Frame, data: Any) -> None:
    """An index is a column if it has a name that no column has."""
    names = [name for name in data.index.names if name is not None and name not in data.columns]
    for label, series in [*((name, data.index.get_level_values(name)) for name in names), *data.items()]:
        name = ".".join(str(part) for part in label if part != "") if isinstance(label, tuple) else str(label)
        column = _arrow_column(name, series)
        if column is not None:
            frame.add_stream(column)
        else:
            frame.add_objects(name, list(series.to_numpy()) if series.dtype == "float32" else series.tolist())


def _columns_of(name: str, data: Any) -> Iterable[tuple[object, Any]]:
    if isinstance(data, Table):
        return data._by_column().items()
    if isinstance(data, Mapping):
        for column, cells in data.items():
            if isinstance(cells, str | bytes | Mapping) or not isinstance(cells, Iterable):
                raise InputError(f"the column `{column}` of `{name}` is a {type(cells).__name__}, and no list of cells")
        return data.items()
    if isinstance(data, Sequence) and all(isinstance(row, Mapping) for row in data):
        return [(key, [row.get(key) for row in data]) for key in dict.fromkeys(key for row in data for key in row)]
    raise InputError(
        f"`{name}` is a {type(data).__name__}, and no table",
        "give a data frame, a path, a URL, a dict of columns or a list of dicts",
    )


@dataclass(frozen=True)
class Source:
    """A table as the native module holds it, and the frame of a known library that it was made from."""

    native: _native.Frame
    original: Any

    @staticmethod
    def of(name: str, data: Any) -> "Source":
        frame = _native.Frame(name)
        if _is_a(data, "polars", "LazyFrame"):
            data = data.collect()
        if _is_a(data, "pandas", "DataFrame"):
            # Later changes to the user's frame must not reach the rows that come back.
            copies_on_write = int(sys.modules["pandas"].__version__.split(".")[0]) >= 3
            data = data.copy(deep=not copies_on_write)
            _add_pandas(frame, data)
            return Source(frame, data)
        if _is_a(data, "polars", "DataFrame"):
            polars = sys.modules["polars"]
            # Its columns with no type break the rules of Arrow's interface.
            untyped = {name: polars.String for name, own in data.schema.items() if own == polars.Null}
            frame.add_stream(data.cast(untyped) if untyped else data)
            return Source(frame, data.clone())
        if hasattr(data, "__arrow_c_stream__"):
            frame.add_stream(data)
            return Source(frame, data if _is_a(data, "pyarrow", "Table") else None)
        for column, cells in _columns_of(name, data):
            frame.add_objects(str(column), list(cells))
        return Source(frame, None)

    def take(self, positions: list[int]) -> Any:
        if _is_a(self.original, "polars", "DataFrame"):
            return self.original[positions] if positions else self.original.clear()
        return self.original.take(positions) if positions else self.original[:0]
