"""Questions about a formula on a structure.

Each takes a `Structure`, a graph of networkx or a path; a `Formula`, its text or a `Path`; perhaps a `Decomposition`
to use; and `Options`. In an assignment, a set variable has a set of elements, and any other variable one element.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _html, _native
from ._errors import InputError
from ._run import Options, natural, running, seed_or_random
from ._structure import Decomposition, Formula, Structure, as_structure

if TYPE_CHECKING:
    from typing_extensions import Unpack

FormulaSource = Formula | str | os.PathLike[str]
Assignment = dict[str, Any]


class _Question:
    def __init__(
        self,
        structure: Any,
        formula: FormulaSource,
        decomposition: Decomposition | None,
        weights: Mapping[Any, Any] | None = None,
        witness: bool = True,
    ) -> None:
        own = as_structure(structure)
        self.structure: Structure = own.with_weights(weights) if weights else own
        self.formula = formula if isinstance(formula, Formula) else Formula(formula)
        tree = decomposition._native if decomposition else None
        self.native = _native.Evaluator(self.structure._native, self.formula._native, tree, witness)

    def assignment(self, values: _native.Assignment) -> Assignment:
        element = self.structure._by_name.__getitem__
        return {name: set(map(element, own)) if is_set else element(own[0]) for name, is_set, own in values.items()}


class _Outcome:
    def __init__(self, headline: str, question: _Question, values: _native.Assignment | None, run: _native.Run) -> None:
        self._headline, self._question, self._values = headline, question, values
        self.statistics = run.statistics()

    @cached_property
    def _assignment(self) -> Assignment | None:
        return self._question.assignment(self._values) if self._values else None

    def report(self, **options: Unpack[Options]) -> _html.Report:
        """The structure, drawn with the elements of the witness or the counterexample."""
        with running(options, is_quiet=True) as run:
            return _html.Report(self._question.native.report(run, self._headline, self._values))

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()

    def __repr__(self) -> str:
        values = str(self._assignment or "")
        return f"<{self._headline} {values[:300]}{'...' if len(values) > 300 else ''}".rstrip() + ">"


class Verdict(_Outcome):
    """Whether a formula `holds`; it is true or false as that is. `statistics` tells of the work that it took."""

    def __init__(self, holds: bool, question: _Question, values: _native.Assignment | None, run: _native.Run) -> None:
        super().__init__("The formula holds." if holds else "The formula does not hold.", question, values, run)
        self.holds = holds

    @property
    def witness(self) -> Assignment | None:
        """Values of the free variables that satisfy it."""
        return self._assignment if self.holds else None

    @property
    def counterexample(self) -> Assignment | None:
        """For a false sentence that starts with `forall`, values of those variables that refute it."""
        return None if self.holds else self._assignment

    def __bool__(self) -> bool:
        return self.holds


class Optimum(_Outcome):
    """The exact `value` of an objective, and a solution that has it. `statistics` tells of the work that it took."""

    def __init__(self, value: int | Decimal, question: _Question, values: _native.Assignment, run: _native.Run) -> None:
        super().__init__(f"The value is {value}.", question, values, run)
        self.value = value

    @property
    def witness(self) -> Assignment:
        """The values of the free variables; empty if none was asked for."""
        return self._assignment or {}


def check(
    structure: Any,
    formula: FormulaSource,
    *,
    witness: bool = True,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> Verdict:
    """Whether some values of the free variables satisfy the formula. It is faster with no `witness`."""
    question = _Question(structure, formula, decomposition, witness=witness)
    with running(options) as run:
        holds, values = question.native.check(run)
        return Verdict(holds, question, values, run)


def count(
    structure: Any, formula: FormulaSource, *, decomposition: Decomposition | None = None, **options: Unpack[Options]
) -> int:
    """The number of values of the free variables that satisfy the formula."""
    with running(options) as run:
        return _Question(structure, formula, decomposition).native.count(run)


def count_by_size(
    structure: Any,
    formula: FormulaSource,
    variable: str | None = None,
    *,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> list[int]:
    """The numbers of solutions in which a free set, by default the first, has 0, 1, 2, ... elements."""
    question = _Question(structure, formula, decomposition)
    variable = variable or next((name for name, is_set in question.formula.free_variables.items() if is_set), None)
    if variable is None:
        raise InputError("the formula has no free set")
    with running(options) as run:
        return question.native.count_by_size(run, variable)


def probability(
    structure: Any,
    formula: FormulaSource,
    chances: Mapping[Any, float],
    *,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> float | Decimal:
    """How likely a random value of the one free set is to satisfy the formula.

    Each element is in it with its chance, or else always. A result too small for a float is a `Decimal`.
    """
    question = _Question(structure, formula, decomposition)
    named = [(question.structure._name_of(element), float(chance)) for element, chance in chances.items()]
    with running(options) as run:
        found = Decimal(question.native.probability(run, named))
    return found if 0 < found < Decimal("1e-300") else float(found)


def _best(question: _Question, objective: str | None, maximizes: bool, most: int, options: Options) -> list[Optimum]:
    with running(options) as run:
        found = question.native.best(run, objective, maximizes, natural("most", most))
        return [Optimum(value, question, values, run) for value, values in found]


def minimize(
    structure: Any,
    formula: FormulaSource,
    objective: str | None = None,
    *,
    weights: Mapping[Any, Any] | None = None,
    witness: bool = True,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> Optimum | None:
    """The least value over all solutions, or None if there is none.

    The `objective`, such as "2*X - Y", is by default the first free set. An element weighs what `weights` or its
    structure says, or else one.
    """
    return next(
        iter(_best(_Question(structure, formula, decomposition, weights, witness), objective, False, 1, options)), None
    )


def maximize(
    structure: Any,
    formula: FormulaSource,
    objective: str | None = None,
    *,
    weights: Mapping[Any, Any] | None = None,
    witness: bool = True,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> Optimum | None:
    """Like `minimize`, for the greatest value."""
    return next(
        iter(_best(_Question(structure, formula, decomposition, weights, witness), objective, True, 1, options)), None
    )


def least(
    structure: Any,
    formula: FormulaSource,
    most: int,
    objective: str | None = None,
    *,
    weights: Mapping[Any, Any] | None = None,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> list[Optimum]:
    """Like `minimize`, for the `most` best solutions, in order."""
    return _best(_Question(structure, formula, decomposition, weights), objective, False, most, options)


def greatest(
    structure: Any,
    formula: FormulaSource,
    most: int,
    objective: str | None = None,
    *,
    weights: Mapping[Any, Any] | None = None,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> list[Optimum]:
    """Like `least`, from the greatest value down."""
    return _best(_Question(structure, formula, decomposition, weights), objective, True, most, options)


def _listed(question: _Question, seed: int | None, options: Options) -> Iterator[Assignment]:
    with running(options) as run:
        found = question.native.solutions(run, seed)
        return (question.assignment(own) for own in iter(found.next, None))


def solutions(
    structure: Any, formula: FormulaSource, *, decomposition: Decomposition | None = None, **options: Unpack[Options]
) -> Iterator[Assignment]:
    """Each solution once, lazily. The limits are on this call, and not on the iterator."""
    return _listed(_Question(structure, formula, decomposition), None, options)


def samples(
    structure: Any,
    formula: FormulaSource,
    *,
    seed: int | None = None,
    decomposition: Decomposition | None = None,
    **options: Unpack[Options],
) -> Iterator[Assignment]:
    """Like `solutions`, but drawn independently and uniformly, and without end unless there is none."""
    own = seed_or_random(seed)
    return _listed(_Question(structure, formula, decomposition), own, options)
