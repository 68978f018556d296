"""Monadic second-order logic on graphs, and consistent query answering on dirty tables.

>>> import courcelle
>>> db = courcelle.Database({"emp": {"id": [1, 1, 2], "name": ["Ada", "Ade", "Bo"]}}, constraints=["key emp(id)"])
>>> db.certain("SELECT name FROM emp").rows
[('Bo',)]
>>> courcelle.count(courcelle.Structure.parse("a b\\nb c"), "free X; forall x, y in X. !E(x, y)")
5
"""

from . import _native
from ._database import Database
from ._errors import Error, InputError, InputWarning, LimitError, LimitWarning, Place
from ._evaluate import (
    Optimum,
    Verdict,
    check,
    count,
    count_by_size,
    greatest,
    least,
    maximize,
    minimize,
    probability,
    samples,
    solutions,
)
from ._html import Report
from ._repairs import Cleaning, Repair
from ._results import Answers, Conflict, CountedAnswers, Fact, Range, Removal, Table
from ._run import Options, Progress
from ._structure import Decomposition, Formula, Structure, decompose

__version__: str = _native.VERSION
__all__ = [
    "Answers",
    "Cleaning",
    "Conflict",
    "CountedAnswers",
    "Database",
    "Decomposition",
    "Error",
    "Fact",
    "Formula",
    "InputError",
    "InputWarning",
    "LimitError",
    "LimitWarning",
    "Optimum",
    "Options",
    "Place",
    "Progress",
    "Range",
    "Removal",
    "Repair",
    "Report",
    "Structure",
    "Table",
    "Verdict",
    "check",
    "count",
    "count_by_size",
    "decompose",
    "greatest",
    "least",
    "maximize",
    "minimize",
    "probability",
    "samples",
    "solutions",
]
