"""The rarer types of Python's cells, in the terms of the native module."""

import sys
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from enum import Enum
from pathlib import PurePath
from typing import Any
from uuid import UUID

_EPOCH = datetime(1970, 1, 1)


def _nanoseconds(length: timedelta) -> int:
    rest: int = getattr(length, "nanoseconds", 0)
    return ((length.days * 86_400 + length.seconds) * 1_000_000 + length.microseconds) * 1_000 + rest


def _of_numpy(cell: Any) -> Any:
    if cell.dtype.kind in "mM" and cell.dtype.name.endswith("[ns]") and cell == cell:
        return ("timestamp" if cell.dtype.kind == "M" else "duration", int(cell))
    if cell.dtype.kind == "f":
        # By way of its text, as a number of single precision means its shortest decimal.
        return ("plain", float(str(cell)))
    return ("plain", cell.item())


def plain(cell: Any) -> tuple[str, object]:
    """The name of a kind of cell, and its content. That of "plain" is an object of a commoner type."""
    pandas, numpy = sys.modules.get("pandas"), sys.modules.get("numpy")
    if pandas and (cell is pandas.NA or cell is pandas.NaT):
        return ("plain", None)
    if numpy and isinstance(cell, numpy.generic | numpy.ndarray):
        own: tuple[str, object] = _of_numpy(cell) if cell.ndim == 0 else ("plain", cell.tolist())
        return own
    match cell:
        case Decimal():
            return ("number", str(cell)) if cell.is_finite() else ("plain", float(cell))
        case datetime() if cell.utcoffset() is None:
            return ("timestamp", _nanoseconds(cell - _EPOCH))
        case datetime():
            return ("instant", _nanoseconds(cell - _EPOCH.replace(tzinfo=timezone.utc)))
        case date():
            return ("date", cell.toordinal() - _EPOCH.toordinal())
        case time() if cell.tzinfo is None:
            return ("time", _nanoseconds(datetime.combine(_EPOCH, cell) - _EPOCH))
        case timedelta():
            return ("duration", _nanoseconds(cell))
        case Enum():
            return ("plain", cell.value)
        case bytearray() | memoryview():
            return ("plain", bytes(cell))
        case time() | UUID() | PurePath() | list() | tuple() | dict():
            return ("plain", str(cell))
    if pandas and isinstance(cell, pandas.Period | pandas.Interval):
        return ("plain", str(cell))
    raise TypeError(f"a {type(cell).__name__} is no number, text, date or time; convert it, or leave the column out")
