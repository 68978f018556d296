"""The suite on repairs of least cost."""

from collections.abc import Callable
from pathlib import Path

import dirty
import inputs
from measure import Rows, Runner, agree, engines, fastest, memory, peer, ratio

NARROW: dict[str, Callable[[], dirty.Database]] = {
    "one key, weights": lambda: dirty.keys(200_000, 1, 2, 100),
    "two keys, weights": lambda: dirty.keys(100_000, 2, 1.5, 100),
    "keys and foreign keys": lambda: dirty.shop(100_000, 9),
    "keys and foreign keys, large": lambda: dirty.shop(1_000_000, 9),
    "two keys and a self-reference": lambda: dirty.staff(100_000),
    "conflicts in a grid with diagonals, 6 high": lambda: dirty.conflict_graph(
        inputs.irregular_grid(6, 2_000, 0.5, 0), 9
    ),
    "conflicts in a partial 5-tree": lambda: dirty.conflict_graph(inputs.partial_tree(20_000, 5, 0.7), 9),
}
WIDE: dict[str, Callable[[], dirty.Database]] = {
    "crossing FDs, 3% typos": lambda: dirty.survey(40, 25, 0.03),
    "crossing FDs, 10% typos": lambda: dirty.survey(200, 25, 0.1),
    "eight FDs, 1% typos": lambda: dirty.offices(50_000, 0.01),
    "eight FDs, 5% swapped cells": lambda: dirty.offices(50_000, 0.05, swaps=True),
    "an order constraint, 10% noise": lambda: dirty.taxes(2_000, 0.1),
    "two crowded keys": lambda: dirty.keys(10_000, 2, 0.3, 1),
    "two crowded keys, weights": lambda: dirty.keys(10_000, 2, 0.3, 100),
    "three keys, weights": lambda: dirty.keys(2_000, 3, 1, 100),
    "random conflicts, 5 for each row": lambda: dirty.conflict_graph(dirty.random_graph(150, 5), 1),
    "random conflicts, 4 for each row, weights": lambda: dirty.conflict_graph(dirty.random_graph(1_000, 4), 100),
}
FORMS = ["cp-sat", "cp-sat-cores", "cp-sat-linear"]


def cleaning(binary: str, folder: Path, runner: Runner) -> Rows:
    yield ["database", "rows", "time", "memory", "engines", "CP-SAT", "speed-up"]
    for kind, cases in ("narrow", NARROW), ("wide", WIDE):
        for name, make in cases.items():
            database = make()
            instance, model = database.write(folder)
            command: list[object] = [binary, "cqa", "clean", instance, "--threads", 1, "--stats", "--json"]
            ours, *forms = runner.race(command, *(peer(form, model) for form in FORMS))
            theirs = fastest(*forms)
            if ours.result is not None and theirs.result is not None:
                agree(ours.result["cost"], theirs.result)
            figures = ours.time(), memory(ours), engines(ours), theirs.time(), ratio(theirs, ours)
            yield [f"{kind}: {name}", f"{database.size():,}", *figures]
