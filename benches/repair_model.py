"""A repair of least cost as a model for CP-SAT."""

import json
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any


def add_dependency(model: Any, group: dict[object, list[Any]]) -> None:
    """Takes the rows of one left side by their right sides. At most one such class stays."""
    chosen = []
    for rows in group.values():
        chosen.append(rows[0] if len(rows) == 1 else model.new_bool_var(""))
        if len(rows) > 1:
            model.add_bool_and([~row for row in rows]).only_enforce_if(~chosen[-1])
    model.add_at_most_one(chosen)


def build(database: Any, cp_model: Any) -> Any:
    """One variable for the rows that no constraint tells apart, and one for each class of an FD."""
    model, tables = cp_model.CpModel(), {}
    weights: list[Any] = []
    for name, (header, rows) in database["tables"].items():
        is_keyed = database["pairs"] or any(own[0] == name and own[2] is None for own in database["dependencies"])
        merged: dict[tuple[object, ...], int] = defaultdict(int)
        for weight, number, *cells in rows:
            merged[(0, number if is_keyed else 0, *cells)] += weight
        tables[name] = [(dict(zip(header, row, strict=True)), model.new_bool_var("")) for row in merged]
        weights += merged.values()
    for name, left, right in database["dependencies"]:
        groups: dict[object, dict[object, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for row, kept in tables[name]:
            groups[row[left]][row[right or "id"]].append(kept)
        for group in groups.values():
            if len(group) > 1:
                add_dependency(model, group)
    for name, column, other, target in database["references"]:
        targets = defaultdict(list)
        for row, kept in tables[other]:
            targets[row[target]].append(kept)
        for row, kept in tables[name]:
            model.add_bool_or([~kept, *targets[row[column]]])
    variables = [kept for rows in tables.values() for _, kept in rows]
    for a, b in database["pairs"]:
        model.add_at_most_one([variables[a], variables[b]])
    model.minimize(sum(weights) - cp_model.LinearExpr.weighted_sum(variables, weights))
    return model


def least_cost(**parameters: object) -> Callable[..., object]:
    """Only the solver's own time counts, with no reading and no building of the model."""

    def solve(path: Path, cp_model: Any) -> object:
        model, solver = build(json.loads(path.read_text()), cp_model), cp_model.CpSolver()
        for name, value in {"num_workers": 1, **parameters}.items():
            setattr(solver.parameters, name, value)
        start = time.perf_counter()
        if solver.solve(model) != cp_model.OPTIMAL:
            raise RuntimeError("CP-SAT found no optimum")
        return {"seconds": time.perf_counter() - start, "answer": str(round(solver.objective_value))}

    return solve
