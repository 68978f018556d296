"""The suite on long queries. Each row of each table has one rival under its key."""

import random
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import inputs
from measure import Rows, Runner, agree, engines, ratio

# Of each row, the two values that the query joins on.
Pairs = list[tuple[int, int]]
BLOCKS = 10_000


def hubs(rng: random.Random, _: int) -> Pairs:
    """A leg of a journey starts at one of three hubs, and its end is one of two."""
    start = rng.randrange(3)
    return [(start, end) for end in rng.sample(range(3), 2)]


def hierarchy(rng: random.Random, levels_left: int) -> Pairs:
    """A unit belongs to its parent in a binary tree, or to that one's sibling."""
    unit = rng.randrange(2 << levels_left)
    return [(unit, unit // 2), (unit, unit // 2 ^ 1)]


def owners(rng: random.Random, _: int) -> Pairs:
    """A record is of one of two customers."""
    customer = rng.randrange(10)
    return [(customer, 0), (customer + 1, 0)]


def drawn(draw: Callable[[random.Random, int], Pairs], atoms: int) -> list[Pairs]:
    rng = random.Random(1)
    return [[pair for _ in range(BLOCKS // atoms) for pair in draw(rng, atoms - index)] for index in range(atoms)]


def solution_count(tables: list[Pairs], is_star: bool) -> int:
    ending = Counter(dict.fromkeys((start for start, _ in tables[0]), 1))
    for pairs in tables:
        before, ending = ending, Counter()
        for start, end in pairs:
            ending[start if is_star else end] += before[start]
    return ending.total()


def write(folder: Path, tables: list[Pairs], is_star: bool) -> Path:
    """Atoms with the same rows are of one table."""
    statements, atoms = [], []
    for index, pairs in enumerate(tables):
        name, last = f"R{tables.index(pairs)}", index + 1 == len(tables)
        if name == f"R{index}":
            inputs.write_csv(
                folder / f"{name}.csv", ["id", "a", "b"], ((row // 2, *own) for row, own in enumerate(pairs))
            )
            statements += [f'load {name} from "{name}.csv"', f"key {name}(id)"]
        ends = "X, _" if is_star else f"{f'X{index}' if index else '_'}, {'_' if last else f'X{index + 1}'}"
        atoms.append(f"{name}(_, {ends})")
    return inputs.write_instance(folder / "long.cqa", [*statements, f"q :- {', '.join(atoms)}"])


def long_queries(binary: str, folder: Path, runner: Runner) -> Rows:
    yield ["query", "atoms", "solutions", "certain", "engines", "time", "SAT", "time ratio", "hypergraph", "counting"]
    cases = [("path through hubs", drawn(hubs, atoms)) for atoms in (4, 8, 12)]
    cases += [("path up a hierarchy", drawn(hierarchy, atoms)) for atoms in (6, 10)]
    cases += [("star on customers", drawn(owners, atoms)) for atoms in (4, 6)]
    # Each edge of a narrow graph has one of its two directions.
    arcs = [arc for a, b in inputs.partial_tree(BLOCKS // 2, 2, 0.9) for arc in ((a, b), (b, a))]
    cases += [("walk in one table", [arcs] * atoms) for atoms in (4, 8)]
    for name, tables in cases:
        is_star = name.startswith("star")
        arguments: list[object] = [write(folder, tables, is_star), "--threads", 1, "--stats", "--json"]
        command = [binary, "cqa", "certain", *arguments]
        commands = [[*command, "--engine", own] for own in ("auto", "sat", "hypergraph")]
        ours, sat, hypergraph = runner.race(*commands, may_refuse=commands[-1])
        for other in sat, hypergraph:
            agree(ours.result["certain"], (other.result or ours.result)["certain"])
        facts = [
            str(len(tables)),
            f"{solution_count(tables, is_star):.0e}".replace("+0", "").replace("+", ""),
            "yes" if ours.result["certain"] else "no",
        ]
        counting = [binary, "cqa", "count", *arguments]
        (count,) = runner.race(counting, may_refuse=counting)
        others = [sat.time(), ratio(ours, sat), hypergraph.time(), f"{count.time()} {engines(count)}".strip()]
        yield [name, *facts, engines(ours), ours.time(), *others]
