"""Errors and warnings, in the words of this package."""

import re
from dataclasses import dataclass

# The library's messages name the command's flags.
_PARAMETERS = {
    "--column-type": "`column_types`",
    "--constraint": "<constraints>",
    "--dcs": "`constraint_files`",
    "--decimal-comma": "`decimal_comma=True`",
    "--delimiter": "`delimiter`",
    "--encoding": "`encoding`",
    "--engine": "`engine`",
    "--format": "`format`",
    "--ignore-case": "`ignore_case=True`",
    "--incidence": "`incidence=True`",
    "--input-encoding": "`input_encoding`",
    "--limit": "`limit`",
    "--literal": "`literal=True`",
    "--max-memory": "`max_memory`",
    "--max-rows": "`max_rows`",
    "--no-header": "`header=False`",
    "--null": "`nulls`",
    "--priority-column": "<priority_column>",
    "--query": "<query>",
    "--satisfying": "`holds`",
    "--td": "`decomposition`",
    "--text-column": "`text_columns`",
    "--threads": "`threads`",
    "--time": "`time`",
    "--timeout": "`timeout`",
    "--unweighted": "`Structure.unweighted`",
    "--weight-column": "<weight_column>",
    "--weights": "`weights`",
}


def reworded(text: str) -> str:
    return re.sub(r"""(?<![^\s(])--[a-z-]+(?![\w"`])""", lambda flag: _PARAMETERS.get(flag[0], flag[0]), text)


@dataclass(frozen=True)
class Place:
    """Where a fault is. `excerpt[start:end]` is the marked part of its line; lines and columns count from 1."""

    file: str
    line: int
    column: int
    excerpt: str
    start: int
    end: int

    def __str__(self) -> str:
        shown = "".join(letter if letter.isprintable() else " " for letter in self.excerpt)
        mark = " " * self.start + "^" * max(1, self.end - self.start)
        return f"  at {self.file}:{self.line}:{self.column}\n    {shown}\n    {mark}"


class Error(Exception):
    """Any failure. One of this very class is a defect in courcelle."""

    def __init__(self, message: str, help: str | None = None, place: Place | None = None) -> None:
        super().__init__(message)
        self.message, self.help, self.place = message, help, place

    def __str__(self) -> str:
        return "\n".join(str(part) for part in (self.message, self.place, self.help and f"help: {self.help}") if part)


class InputError(Error, ValueError):
    """The data, a constraint, a query, a formula or an option is at fault."""


class LimitError(Error):
    """The run has met a limit of time, memory or size."""


class InputWarning(UserWarning):
    """The input is legal, but may not mean what its author meant."""


class LimitWarning(UserWarning):
    """A limit has stopped a search, and the result is the best so far."""


for _class in (Error, InputError, LimitError, InputWarning, LimitWarning):
    _class.__module__ = "courcelle"


def make(kind: str, message: str, help: str | None, marked: tuple[str, int, int, list[str]] | None) -> Error:
    """The native module raises through this."""
    place = None
    if marked:
        file, line, column, (before, inside, after) = marked
        place = Place(reworded(file), line, column, before + inside + after, len(before), len(before + inside))
    own = {"InputError": InputError, "LimitError": LimitError}.get(kind, Error)
    return own(reworded(message), help and reworded(help), place)
