"""The other tools, each run as `peers.py TASK PATH`. Prints the answer and the seconds taken, without imports."""

import importlib
import itertools
import json
import os
import sys
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from repair_model import least_cost

# The first-order rewritings: a key block gives z if all its rows have that z and join a block that does its part.
BLOCKS = "SELECT DISTINCT min(z) FROM r1 GROUP BY k HAVING min(z) = max(z) AND bool_and(j IN ({good}))"
REWRITINGS = {
    "two-atoms": (["r1", "r2"], BLOCKS.format(good="SELECT k FROM r2")),
    "path": (
        ["r1", "r2", "r3"],
        BLOCKS.format(good="SELECT k FROM r2 GROUP BY k HAVING bool_and(j IN (SELECT k FROM r3))"),
    ),
    "self-join": (["r1"], BLOCKS.format(good="SELECT k FROM r1")),
}

# A solution can be avoided for free unless every row of both its blocks is in some solution for the same answer.
SOLUTIONS = """
CREATE TABLE pairs AS
  WITH a AS (SELECT *, row_number() OVER () AS id, count(*) OVER (PARTITION BY k) AS size FROM r1),
       b AS (SELECT *, row_number() OVER () AS id, count(*) OVER (PARTITION BY k) AS size FROM r2)
  SELECT a.z, a.k AS ak, a.id AS aid, a.size AS asize, b.k AS bk, b.id AS bid, b.size AS bsize FROM a JOIN b USING (j);
CREATE TABLE safe AS SELECT DISTINCT z FROM pairs WHERE asize = 1 AND bsize = 1;
SELECT z, ak, aid, asize, bk, bid, bsize FROM pairs WHERE z NOT IN (SELECT z FROM safe)
  QUALIFY count(DISTINCT aid) OVER (PARTITION BY z, ak) = asize AND count(DISTINCT bid) OVER (PARTITION BY z, bk) = bsize
  ORDER BY z
"""


def load(duckdb: Any, folder: Path, tables: list[str], kind: str, threads: int) -> Any:
    database = duckdb.connect(config={"threads": threads, "preserve_insertion_order": False})
    for table in tables:
        source = f"read_csv('{folder / table}.csv', header = true, columns = {{k: 'INT', j: 'INT', z: 'INT'}}, auto_detect = false)"
        database.execute(f"CREATE {kind} {table} AS SELECT * FROM {source}")
    return database


def numbers_in(path: Path) -> list[int]:
    return list(map(int, path.read_text().split()))


def rewriting(name: str, kind: str, threads: int) -> Callable[..., object]:
    def answers(folder: Path, duckdb: Any) -> Callable[[], object]:
        (tables, query), output = REWRITINGS[name], folder / "answers.txt"
        load(duckdb, folder, tables, kind, threads).execute(f"COPY ({query} ORDER BY 1) TO '{output}' (HEADER false)")
        return lambda: numbers_in(output)

    return answers


def plain_query(kind: str) -> Callable[..., object]:
    """TPC-H from CSV, through views or tables of just the columns that the query names."""

    def rows(path: Path, duckdb: Any) -> int:
        database, query = duckdb.connect(), path.read_text()
        for table, types in json.loads((path.parent / "types.json").read_text()).items():
            if columns := [column for column in types if column in query]:
                source = f"read_csv('{path.parent / table}.csv', header = true, columns = {types}, auto_detect = false)"
                database.execute(f"CREATE {kind} {table} AS SELECT {', '.join(columns)} FROM {source}")
        return len(database.execute(query).fetchall())

    return rows


def is_unavoidable(solutions: list[tuple[int, ...]], solvers: Any) -> bool:
    numbers: dict[tuple[int, int], int] = {}
    blocks: dict[tuple[int, int, int], set[int]] = {}
    with solvers.Minisat22() as solver:
        for solution in solutions:
            clause = []
            for side, (key, fact, size) in enumerate([solution[1:4], solution[4:7]]):
                clause.append(-numbers.setdefault((side, fact), len(numbers) + 1))
                blocks.setdefault((side, key, size), set()).add(-clause[-1])
            solver.add_clause(clause)
        for (_, _, size), facts in blocks.items():
            if len(facts) == size:
                solver.add_clause(list(facts))
        return not solver.solve()


def join_then_sat(kind: str, threads: int) -> Callable[..., object]:
    def answers(folder: Path, duckdb: Any, solvers: Any) -> Callable[[], object]:
        database, output = load(duckdb, folder, ["r1", "r2"], kind, threads), folder / "answers.txt"
        groups = itertools.groupby(database.execute(SOLUTIONS).fetchall(), key=lambda row: row[0])
        hard = [z for z, solutions in groups if is_unavoidable(list(solutions), solvers)]
        database.execute(
            f"COPY (SELECT z FROM safe UNION ALL SELECT unnest({hard}) ORDER BY 1) TO '{output}' (HEADER false)"
        )
        return lambda: numbers_in(output)

    return answers


def read_graph(path: Path) -> tuple[int, list[list[int]]]:
    header, *lines = path.read_text().splitlines()
    return int(header.split()[2]), [[int(word) for word in line.split()] for line in lines]


def ganak(path: Path, pyganak: Any) -> NoReturn:
    """Its module has no flags, and always preprocesses. That is silent, so the first line of its log ends it."""
    size, edges = read_graph(path)
    covering = [[vertex] for vertex in range(1, size + 1)]
    for a, b in edges:
        covering[a - 1].append(b)
        covering[b - 1].append(a)
    counter, (log, sink) = pyganak.Counter(verbose=1), os.pipe()
    counter.add_clauses([[-a, -b] for a, b in edges] + covering)
    start = time.perf_counter()
    # The count holds the interpreter's lock, so another process reads the log. This one is stopped if it takes too long.
    if os.fork() == 0:
        os.close(sink)
        with open(log) as lines:
            next(lines, None)
            prepared, last = time.perf_counter(), deque(lines, maxlen=1)
        if last and last[0].startswith("end"):
            _, end, count = last[0].split()
            print(json.dumps({"seconds": float(end) - prepared, "answer": [count, float(end) - start]}), flush=True)
        os._exit(0)
    os.dup2(sink, 1)
    count = counter.count()
    os.write(sink, f"\nend {time.perf_counter()} {count}\n".encode())
    os.close(1)
    os.close(sink)
    os.wait()
    os._exit(0)


def subgraphs(family: Callable[[Any, int], Any]) -> Callable[..., object]:
    """Takes the edges in the order of the file."""

    def count(path: Path, graphillion: Any) -> str:
        size, edges = read_graph(path)
        graphillion.GraphSet.omp_set_num_threads(1)
        graphillion.Universe.set_universe([tuple(edge) for edge in edges], traversal="as-is")
        return str(family(graphillion.GraphSet, size).len())

    return count


def spanning_trees(sets: Any, size: int) -> Any:
    """`trees(is_spanning=True)` tracks degrees too, and is far slower."""
    return sets.graphs(vertex_groups=[list(range(1, size + 1))], no_loop=True)


FORMS = list(itertools.product(["VIEW", "TABLE"], [1, 2]))
TASKS: dict[str, tuple[Callable[..., object], list[str]]] = {
    **{
        f"{name} {kind} {threads}": (rewriting(name, kind, threads), ["duckdb"])
        for name in REWRITINGS
        for kind, threads in FORMS
    },
    **{
        f"conp {kind} {threads}": (join_then_sat(kind, threads), ["duckdb", "pysat.solvers"]) for kind, threads in FORMS
    },
    "tpch-views": (plain_query("VIEW"), ["duckdb"]),
    "tpch-tables": (plain_query("TABLE"), ["duckdb"]),
    "cp-sat": (least_cost(), ["ortools.sat.python.cp_model"]),
    "cp-sat-cores": (least_cost(optimize_with_core=True), ["ortools.sat.python.cp_model"]),
    "cp-sat-linear": (least_cost(linearization_level=2), ["ortools.sat.python.cp_model"]),
    "ganak": (ganak, ["pyganak"]),
    "paths": (subgraphs(lambda sets, size: sets.paths(1, size)), ["graphillion"]),
    "Hamiltonian cycles": (subgraphs(lambda sets, _: sets.cycles(is_hamilton=True)), ["graphillion"]),
    "spanning trees": (subgraphs(spanning_trees), ["graphillion"]),
    "perfect matchings": (subgraphs(lambda sets, _: sets.perfect_matchings()), ["graphillion"]),
}

if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    task, names = TASKS[sys.argv[1]]
    modules = [importlib.import_module(name) for name in names]
    start = time.perf_counter()
    answer = task(Path(sys.argv[2]), *modules)
    seconds = time.perf_counter() - start
    # A task may time itself, or leave reading its output until the clock has stopped.
    answer = answer() if callable(answer) else answer
    print(json.dumps(answer if isinstance(answer, dict) else {"seconds": seconds, "answer": answer}))
