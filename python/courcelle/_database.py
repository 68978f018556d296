"""Tables that violate their constraints, and the questions about their repairs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from . import _html, _native
from ._errors import InputError, LimitWarning
from ._frames import Source
from ._repairs import Cleaning, Repair
from ._results import Answers, Conflict, CountedAnswers
from ._run import Options, natural, running, seed_or_random, warn
from ._structure import Formula, Structure

if TYPE_CHECKING:
    from typing_extensions import Unpack

FilePath = str | os.PathLike[str]
# SQL or rules, or the path object of a file with them.
Query = str | os.PathLike[str] | None
Texts = str | Iterable[str]


def _listed(items: Any) -> list[Any]:
    return [] if items is None else [items] if isinstance(items, str | os.PathLike) else list(items)


def _named(items: Any) -> list[tuple[str | None, Any]]:
    return list(items.items()) if isinstance(items, Mapping) else [(None, item) for item in _listed(items)]


class Database:
    """Tables and their constraints. A repair is a consistent subset of the rows that no other beats.

    `tables` maps names to frames (pandas, Polars, or anything with Arrow's stream interface), dicts of columns, lists
    of dicts, paths or PostgreSQL URLs. It may also be one path or URL, or a list of them. A frame is taken as it is
    now; files and servers are read for each question, as far as it needs them.

    constraints: such as "key emp(id)", "fd emp: zip -> city" or "foreign key emp(boss) references emp(id)".
    constraint_files: with one on each line; a dict names their tables.
    statements: the text of a .cqa file.
    semantics, weight_column, priority_column: which subsets are repairs. By default, the maximal ones.
    nulls: spellings of null, such as "N/A".
    column_types: from "table.column" to "text", "number", "date" or a format such as "date:%d/%m/%Y".
    header, delimiter, decimal_comma: of text files.

    Other keywords are `Options` for all questions. A query is SQL or rules, or a `Path` to a file of them; with none,
    that of the statements or files is asked.
    """

    def __init__(
        self,
        tables: Mapping[str, Any] | FilePath | Iterable[FilePath] = (),
        constraints: Texts = (),
        *,
        constraint_files: Mapping[str, FilePath] | FilePath | Iterable[FilePath] = (),
        statements: Texts = (),
        semantics: Literal["subset", "cardinality"] | None = None,
        weight_column: Texts | None = None,
        priority_column: Texts | None = None,
        ignore_case: bool = False,
        nulls: Texts = (),
        text_columns: Texts = (),
        column_types: Mapping[str, str] | None = None,
        header: bool = True,
        delimiter: str | None = None,
        decimal_comma: bool = False,
        **options: Unpack[Options],
    ) -> None:
        if hasattr(tables, "columns") or hasattr(tables, "__arrow_c_stream__"):
            raise InputError("a frame needs a name", 'write Database({"emp": frame})')
        inputs, paths = _native.Inputs(ignore_case, header, decimal_comma), []
        self._options, self._sources = options, dict[str, Source]()
        for name, data in _named(tables):
            if isinstance(data, str | os.PathLike):
                inputs = inputs.with_file(name, data)
                paths.append(str(os.fspath(data)).lower())
            elif isinstance(name, str):
                self._sources[name] = Source.of(name, data)
                inputs = inputs.with_frame(self._sources[name].native)
            else:
                raise InputError(f"a {type(data).__name__} needs a name", 'write Database({"emp": frame})')
        for name, path in _named(constraint_files):
            inputs = inputs.with_constraint_file(name, path)
        types = [*((column, "text") for column in _listed(text_columns)), *(column_types or {}).items()]
        settings = {
            "statements": statements,
            "constraints": constraints,
            "semantics": semantics,
            "weight_column": weight_column,
            "priority_column": priority_column,
            "nulls": nulls,
            "column_types": [f"{column}={own}" for column, own in types],
            "delimiter": delimiter,
        }
        for setting, texts in settings.items():
            inputs = inputs.with_texts(setting, _listed(texts))
        self._inputs = inputs
        # With no query, this checks the names against the headers. Some formats have no header to read alone.
        with running(options, is_quiet=True) as run:
            if not any(path == "-" or path.removesuffix(".gz").endswith((".parquet", ".xlsx")) for path in paths):
                inputs.load(run, False, False)

    @contextmanager
    def _asking(
        self, query: Query, options: Options, reads: Literal["named columns", "named tables", "all"]
    ) -> Iterator[tuple[_native.Instance, _native.Run]]:
        if isinstance(query, os.PathLike):
            inputs = self._inputs.with_query_file(query)
        else:
            inputs = self._inputs.with_texts("query", [] if query is None else [query])
        with running(self._options | options) as run:
            yield inputs.load(run, reads == "all", reads != "named columns"), run

    def certain(self, query: Query = None, **options: Unpack[Options]) -> Answers:
        """The answers that every repair gives. An aggregate is a `Range`."""
        with self._asking(query, options, "named columns") as (instance, run):
            return Answers(instance.answers(run, "certain"), "certain", run.statistics())

    def possible(self, query: Query = None, **options: Unpack[Options]) -> Answers:
        """The answers that some repair gives."""
        with self._asking(query, options, "named columns") as (instance, run):
            return Answers(instance.answers(run, "possible"), "possible", run.statistics())

    def counted(self, query: Query = None, **options: Unpack[Options]) -> CountedAnswers:
        """The possible answers, each with the number and the share of the repairs that give it."""
        with self._asking(query, options, "named tables") as (instance, run):
            if not instance.has_query():
                raise InputError("there is no query", "give one, or ask `count_repairs`")
            return CountedAnswers(instance.answers(run, "counted"), "possible", run.statistics())

    def count_repairs(self, **options: Unpack[Options]) -> int:
        """The number of all repairs."""
        with self._asking(None, options, "named tables") as (instance, run):
            return instance.answers(run, "counted").repairs() or 0

    def is_certain(self, query: Query = None, **options: Unpack[Options]) -> bool:
        """Whether a Boolean query holds in every repair."""
        with self._asking(query, options, "named columns") as (instance, run):
            return instance.is_certain(run)

    def counterexample(self, query: Query = None, **options: Unpack[Options]) -> Repair | None:
        """A repair in which a Boolean query fails, or None if it is certain."""
        with self._asking(query, options, "all") as (instance, run):
            found = instance.counterexample(run)
            return Repair(found, self._sources) if found else None

    def extreme_repairs(self, query: Query = None, **options: Unpack[Options]) -> list[tuple[Repair, Repair]]:
        """For each certain answer of a query with one aggregate, the repairs at the two ends of its range."""
        with self._asking(query, options, "all") as (instance, run):
            pairs = instance.extreme_repairs(run)
            return [(Repair(least, self._sources), Repair(most, self._sources)) for least, most in pairs]

    def _select(
        self, query: Query, holds: bool | None, limit: int | None, seed: int | None, options: Options
    ) -> Iterator[Repair]:
        wanted = True if holds is None and query is not None else holds
        with self._asking(query, options, "all") as (instance, run):
            found = instance.select(run, wanted, None if limit is None else natural("limit", limit), seed)
            return (Repair(own, self._sources) for own in iter(found.next, None))

    def repairs(
        self, query: Query = None, *, holds: bool | None = None, limit: int | None = None, **options: Unpack[Options]
    ) -> Iterator[Repair]:
        """Each repair once, lazily. With a Boolean query, those in which it holds, or with `holds=False` fails.

        With a `limit`, a few are found even where the conflicts are too entangled to list all.
        """
        return self._select(query, holds, limit, None, options)

    def samples(
        self, query: Query = None, *, holds: bool | None = None, seed: int | None = None, **options: Unpack[Options]
    ) -> Iterator[Repair]:
        """Like `repairs`, but drawn independently and uniformly, and without end."""
        return self._select(query, holds, None, seed_or_random(seed), options)

    def clean(self, *, compare: bool = False, **options: Unpack[Options]) -> Cleaning:
        """A repair of least cost. With `compare`, each removal tells whether every such repair makes it.

        If a limit stops the search, it gives the best so far, with a `LimitWarning`.
        """

        def draw(headline: str) -> _html.Report:
            with running(self._options, is_quiet=True) as later:
                return _html.Report(instance.report(later, headline, [], found))

        with self._asking(None, options, "all") as (instance, run):
            found = instance.clean(run, compare)
            cleaning = Cleaning(found, self._sources, run.statistics(), draw)
        if cleaning.limit:
            outcome = "the best repairs are not all compared" if cleaning.optimal else "a cheaper repair may exist"
            warn(f"{cleaning.limit.message}; {outcome}", LimitWarning)
        return cleaning

    def conflicts(self, examples: int = 5, **options: Unpack[Options]) -> list[Conflict]:
        """The violations of each constraint, with at most so many examples."""
        with self._asking(None, options, "named tables") as (instance, run):
            return [Conflict(*own) for own in instance.conflicts(run, natural("examples", examples))]

    def widths(self, query: Query = None, **options: Unpack[Options]) -> dict[str, tuple[int, int] | None]:
        """A lower and an upper bound on the treewidth of each graph of `to_dot`; None where it is too large."""
        with self._asking(query, options, "named tables") as (instance, run):
            return dict(instance.widths(run))

    def to_dot(
        self,
        query: Query = None,
        graph: Literal["conflict", "hypergraph", "gaifman", "compact"] = "conflict",
        **options: Unpack[Options],
    ) -> str:
        """A graph of the instance, for Graphviz."""
        with self._asking(query, options, "named tables") as (instance, run):
            return instance.to_dot(run, graph)

    def encode(self, query: Query = None, **options: Unpack[Options]) -> tuple[Structure, Formula]:
        """A structure, and a sentence that holds in it exactly when a Boolean query is certain."""
        with self._asking(query, options, "named tables") as (instance, run):
            structure, sentence = instance.encode(run)
        return Structure._of(structure), Formula(sentence)

    def report(self, query: Query = None, **options: Unpack[Options]) -> _html.Report:
        """The conflicts and a decomposition, drawn with the certain answers or a counterexample."""
        with self._asking(query, options, "all") as (instance, run):
            if not instance.has_query():
                return _html.Report(instance.report(run, "The conflicts of the database.", [], None))
            answers = Answers(instance.answers(run, "certain"), "certain", {})
            if answers.columns:
                table = [answers.columns, *([_html.shown(cell) for cell in row] for row in answers)]
                return _html.Report(instance.report(run, f"The query has {answers._caption()}.", table, None))
            headline = "The query is certain." if answers else "The query is not certain."
            return _html.Report(instance.report(run, headline, [], instance.counterexample(run)))
