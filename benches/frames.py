"""The suite on the Python package. As `frames.py LIBRARY FOLDER CASE`, it times one call."""

import importlib
import json
import sys
import time
from pathlib import Path

import inputs
from measure import Rows, Runner, agree, engines, ratio

# The tables, and the query; with none, the repairs are counted.
CASES = {
    "a join of numbers": (["r1", "r2"], "SELECT DISTINCT r1.z FROM r1 JOIN r2 ON r1.j = r2.k"),
    "a condition on texts": (["staff"], "SELECT k FROM staff WHERE city = 'city5'"),
    "most rows as answers": (["staff"], "SELECT k, name FROM staff"),
    "counting repairs": (["staff"], None),
}
LIBRARIES = ["pandas", "polars"]


def frames(binary: str, folder: Path, runner: Runner) -> Rows:
    yield ["work", "answers", "engines", "the command", "pandas over it", "Polars over it"]
    inputs.staff_table(folder / "staff.csv", 1_000_000)
    for seed, name in enumerate(["r1", "r2"]):
        inputs.keyed_table(folder / f"{name}.csv", 1_000_000, seed)
    for case, (tables, query) in CASES.items():
        command: list[object] = [
            binary,
            "cqa",
            *(["certain", "--query", query] if query else ["count"]),
            "--json",
            "--stats",
        ]
        command += [part for name in tables for part in (folder / f"{name}.csv", "--constraint", f"key {name}(k)")]
        ours, *calls = runner.race(command, *([sys.executable, __file__, own, folder, case] for own in LIBRARIES))
        for call in calls:
            agree(ours.result["answers" if query else "repairs"], call.result)
        size = f"{len(ours.result['answers']):,}" if query else ""
        yield [case, size, engines(ours), ours.time(), *(ratio(call, ours) for call in calls)]


def time_call(library: str, folder: str, case: str) -> None:
    (courcelle, reader), (names, query) = map(importlib.import_module, ["courcelle", library]), CASES[case]
    tables = {name: reader.read_csv(f"{folder}/{name}.csv") for name in names}
    start = time.perf_counter()
    database = courcelle.Database(tables, [f"key {name}(k)" for name in names])
    found = database.certain(query).rows if query else database.count_repairs()
    seconds = time.perf_counter() - start
    sys.set_int_max_str_digits(0)
    print(json.dumps({"seconds": seconds, "answer": [list(map(str, row)) for row in found] if query else str(found)}))


if __name__ == "__main__":
    time_call(*sys.argv[1:])
