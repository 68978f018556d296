"""Rows of Python's own values: tables, answers, ranges and facts."""

import gc
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from . import _html, _native

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Range:
    """The least and the greatest value of an aggregate over the repairs. Both are None if every repair gives null."""

    least: Any
    greatest: Any
    may_be_null: bool = False

    def __iter__(self) -> Iterator[Any]:
        return iter((self.least, self.greatest))

    def __contains__(self, value: Any) -> bool:
        if value is None or self.least is None:
            return value is None and self.may_be_null
        return bool(self.least <= value <= self.greatest)

    def __str__(self) -> str:
        ends = " .. ".join(dict.fromkeys(map(_html.shown, self)))
        return f"{ends} or null" if self.may_be_null and ends else ends


@dataclass(frozen=True)
class Fact:
    """A row of a table, with its file and its line or row there, from 1."""

    table: str
    values: Row
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.table}({', '.join(map(_html.shown, self.values))})"


@dataclass(frozen=True)
class Conflict:
    """How many rows take part in violating a constraint, and some sets of them that do."""

    constraint: str
    rows: int
    examples: list[list[Fact]]


@dataclass(frozen=True)
class Removal:
    """Why a row goes. `forced` tells whether every best repair removes it, and is None if they were not compared.

    `grounds` is "conflict" with the `others`, which stay; "invalid" alone; "dangling"; "dependant" on another row
    that goes; or "duplicate".
    """

    fact: Fact
    constraint: str
    grounds: str
    others: list[Fact]
    forced: bool | None


class Table:
    """Named columns, and rows that are tuples."""

    def __init__(self, columns: Sequence[str], rows: list[Row]) -> None:
        self.columns = list(columns)
        self._rows = rows

    @property
    def rows(self) -> list[Row]:
        """A tuple for each row."""
        return self._rows

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def _first_rows(self, most: int) -> list[Row]:
        return self.rows[:most]

    def _notes(self) -> dict[str, list[Any]]:
        """Columns that frames and drawings have beside those of the rows."""
        return {}

    def _caption(self) -> str:
        return _html.counted(len(self), "row")

    def _by_column(self) -> dict[str, list[Any]]:
        own = [(name, [row[place] for row in self.rows]) for place, name in enumerate(self.columns)]
        named: dict[str, list[Any]] = {}
        for name, cells in [*own, *self._notes().items()]:
            while name in named:
                name += "_"
            named[name] = cells
        return named

    def _for_arrow(self) -> dict[str, list[Any]]:
        def plain(cell: Any) -> Any:
            return vars(cell) if isinstance(cell, Range) else cell

        return {name: [plain(cell) for cell in cells] for name, cells in self._by_column().items()}

    def to_pandas(self) -> Any:
        """A pandas frame. Integers stay exact beside nulls, and a repeated name gets an underscore."""
        pandas = import_module("pandas")

        def series(cells: list[Any]) -> Any:
            types = set(map(type, cells))
            if int not in types:
                return pandas.Series(cells, dtype=object if Range in types or not cells else None)
            if types - {int, type(None)} or any(own is not None and abs(own) >= 2**63 for own in cells):
                return pandas.Series(cells, dtype=object)
            return pandas.Series(cells, dtype="Int64" if len(types) > 1 else "int64")

        return pandas.DataFrame({name: series(cells) for name, cells in self._by_column().items()})

    def to_arrow(self) -> Any:
        """An Arrow table. A range is a struct, and a column of mixed types is one of texts."""
        arrow = import_module("pyarrow")

        def array(cells: list[Any]) -> Any:
            try:
                return arrow.array(cells)
            except (arrow.ArrowException, OverflowError):
                return arrow.array([None if cell is None else str(cell) for cell in cells])

        return arrow.table({name: array(cells) for name, cells in self._for_arrow().items()})

    def to_polars(self) -> Any:
        """A Polars frame. A range is a struct."""
        return import_module("polars").DataFrame(self._for_arrow(), strict=False)

    def __repr__(self) -> str:
        rest = ", ..." if len(self) > 5 else ""
        return f"<{self._caption()} of {self.columns}: [{', '.join(map(repr, self._first_rows(5)))}{rest}]>"

    def _repr_html_(self) -> str:
        notes = self._notes()
        first = enumerate(self._first_rows(_html.MOST_ROWS))
        rows = ((*row, *(cells[place] for cells in notes.values())) for place, row in first)
        return _html.table(self._caption(), [*self.columns, *notes], rows, len(self))


class Answers(Table):
    """The sorted answers of a query. A Boolean query has the one answer `()` or none, so `bool` tells which.

    `statistics` tells of the work that they took.
    """

    def __init__(self, native: _native.Answers, kind: str, statistics: dict[str, int]) -> None:
        self.columns = native.columns()
        self.statistics = statistics
        self._native, self._kind = native, kind

    @cached_property
    def rows(self) -> list[Row]:
        """A tuple for each answer."""
        # The collector would walk all objects again and again, and these tuples are in no cycle.
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return self._first_rows(len(self))
        finally:
            if was_enabled:
                gc.enable()

    @cached_property
    def is_certain(self) -> list[bool]:
        """For each answer, whether every repair gives it."""
        return self._native.is_certain()

    @property
    def is_cut(self) -> bool:
        """Whether LIMIT or OFFSET has taken some away."""
        return self._native.is_cut()

    def __len__(self) -> int:
        return len(self._native)

    def _first_rows(self, most: int) -> list[Row]:
        return self._native.rows(most)

    def _caption(self) -> str:
        return _html.counted(len(self), f"{self._kind} answer")


class CountedAnswers(Answers):
    """The possible answers, each with its number of repairs. A Boolean query always has its one answer."""

    @cached_property
    def repairs(self) -> int:
        """The number of all repairs."""
        return self._native.repairs() or 0

    @cached_property
    def counts(self) -> list[int]:
        """For each answer, how many repairs give it."""
        return self._native.counts()

    @cached_property
    def shares(self) -> list[float]:
        """Those counts over all repairs. They are quick even where counts have a million digits."""
        return self._native.shares()

    def __bool__(self) -> bool:
        return bool(len(self) if self.columns else any(self.counts))

    def _notes(self) -> dict[str, list[Any]]:
        return {"share": self.shares}

    def _caption(self) -> str:
        return f"{super()._caption()} in {_html.counted(self.repairs, 'repair')}"
