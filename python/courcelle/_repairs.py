"""One repair, as frames."""

import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cached_property
from typing import Any

from . import _html, _native
from ._errors import LimitError
from ._frames import Source
from ._results import Removal, Table


class Repair:
    """The rows that stay and those that go, by table.

    A frame of pandas, Polars or Arrow comes back as one, with its types and its index. Any other table is a `Table`.
    """

    def __init__(self, native: _native.Repair, sources: Mapping[str, Source]) -> None:
        self._native, self._sources = native, sources

    def _frame(self, name: str, columns: list[str], kept: bool) -> Any:
        source = self._sources.get(name)
        if source and source.original is not None:
            positions = self._native.positions(name, len(source.original), kept)
            if positions is not None:
                return source.take(positions)
        return Table(columns, self._native.rows(name, kept))

    @cached_property
    def kept(self) -> dict[str, Any]:
        """The rows that stay, in their order."""
        return {name: self._frame(name, columns, True) for name, columns in self._native.tables()}

    @cached_property
    def removed(self) -> dict[str, Any]:
        """The rows that go."""
        return {name: self._frame(name, columns, False) for name, columns in self._native.tables()}

    def _caption(self) -> str:
        kept, removed = (sum(map(len, own.values())) for own in (self.kept, self.removed))
        return f"A repair that keeps {_html.counted(kept, 'row')} and removes {removed:,}"

    def __repr__(self) -> str:
        return f"<{self._caption()}>"

    def _repr_html_(self) -> str:
        drawn = []
        for name, columns in self._native.tables():
            rows = self._native.rows(name, False)
            caption = f"Removed from {name}: {_html.counted(len(rows), 'row')}"
            drawn.append(_html.table(caption, columns, rows[: _html.MOST_ROWS], len(rows)))
        return f"<p>{self._caption()}.</p>{''.join(drawn)}"


class Cleaning(Repair):
    """A repair of least `cost`, which is the weight of the rows that go.

    If a `limit` has stopped the search, it is not `optimal`: it is consistent, and no repair costs less than
    `lower_bound`. `statistics` tells of the work that it took.
    """

    cost: int | Decimal
    lower_bound: int | Decimal
    optimal: bool
    limit: LimitError | None

    def __init__(
        self,
        native: _native.Repair,
        sources: Mapping[str, Source],
        statistics: dict[str, int],
        draw: Callable[[str], _html.Report],
    ) -> None:
        super().__init__(native, sources)
        costs = native.costs()
        assert costs, "it was made by `clean`"
        self.cost, self.lower_bound, self.optimal, self.limit = costs
        self.statistics, self._draw = statistics, draw

    @cached_property
    def removals(self) -> list[Removal]:
        """Why each row goes."""
        return [Removal(*own) for own in self._native.removals(sys.maxsize)]

    def report(self) -> _html.Report:
        """The conflicts, drawn with the rows that go."""
        return self._draw(f"{self._caption()}.")

    def _caption(self) -> str:
        bound = "" if self.optimal else f", and none costs less than {self.lower_bound}"
        return f"{super()._caption()}, at the cost {self.cost}{bound}"

    def _repr_html_(self) -> str:
        rows = (
            (fact, fact.line, constraint, grounds, " and ".join(map(str, others)))
            for fact, constraint, grounds, others, _ in self._native.removals(_html.MOST_ROWS)
        )
        columns = ["removed", "line", "constraint", "grounds", "with"]
        return _html.table(f"{self._caption()}.", columns, rows, sum(map(len, self.removed.values())))
