"""Dirty databases for the suite `cleaning`, generated from fixed seeds."""

import json
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import inputs

Row = list[object]


@dataclass
class Database:
    """What both sides are told. Each table's first column is the weight of its rows."""

    tables: dict[str, tuple[list[str], list[Row]]]
    dependencies: list[tuple[str, str, str | None]] = field(default_factory=list)
    """A table, a left side and a right side, or None for a key."""
    references: list[tuple[str, str, str, str]] = field(default_factory=list)
    denials: list[str] = field(default_factory=list)
    pairs: inputs.Edges = field(default_factory=list)
    """The rows of the first table that violate the denials, which the peer need not find."""

    def size(self) -> int:
        return sum(len(rows) for _, rows in self.tables.values())

    def write(self, folder: Path) -> tuple[Path, Path]:
        """As a `.cqa` file, and as JSON."""
        statements = list(self.denials)
        for name, (header, rows) in self.tables.items():
            inputs.write_csv(folder / f"{name}.csv", header, rows)
            statements += [f'load {name} from "{name}.csv"', f"weight {name}({header[0]})"]
        for table, left, right in self.dependencies:
            statements.append(f"fd {table}: {left} -> {right}" if right else f"key {table}({left})")
        statements += ["foreign key {}({}) references {}({})".format(*own) for own in self.references]
        (folder / "dirty.json").write_text(json.dumps(vars(self)))
        return inputs.write_instance(folder / "dirty.cqa", statements), folder / "dirty.json"


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], heaviest: int) -> tuple[list[str], list[Row]]:
    rng = random.Random(2)
    return ["w", "id", *columns], [[rng.randint(1, heaviest), number, *row] for number, row in enumerate(rows)]


def keys(rows: int, count: int, spread: float, heaviest: int) -> Database:
    """Each key draws from `spread` times as many values as there are rows. Two keys make a matching problem."""
    rng, columns = random.Random(1), [f"k{number}" for number in range(count)]
    cells = ([rng.randrange(int(spread * rows)) for _ in columns] for _ in range(rows))
    return Database({"T": table(columns, cells, heaviest)}, [("T", column, None) for column in columns])


def conflict_graph(edges: inputs.Edges, heaviest: int) -> Database:
    """Each row names its earlier rivals."""
    earlier: list[Row] = [[] for _ in range(inputs.vertex_count(edges))]
    for a, b in edges:
        earlier[b].append(a)
    columns = [f"rival{index}" for index in range(max(map(len, earlier)))]
    rows = ([*rivals, *[""] * (len(columns) - len(rivals))] for rivals in earlier)
    denials = [f":- T(id: A), T({column}: A)" for column in columns]
    return Database({"T": table(columns, rows, heaviest)}, denials=denials, pairs=edges)


def random_graph(size: int, degree: int) -> inputs.Edges:
    rng = random.Random(1)
    return sorted({(min(pair), max(pair)) for _ in range(size * degree // 2) for pair in [rng.sample(range(size), 2)]})


def offices(rows: int, noise: float, *, swaps: bool = False) -> Database:
    """Eight FDs. Each cell is spoilt with this probability: by a typo, or by the value of another row."""
    rng = random.Random(1)

    def spoil(cell: object, column: int) -> object:
        return clean(rng.randrange(rows))[column] if swaps else f"{cell}x{rng.randrange(5)}"

    def clean(number: int) -> Row:
        office, area = number // 25, number // 200
        return [f"o{office}", f"p{office}", f"n{office}", f"z{area}", f"c{area}", f"k{area // 2}", f"s{area // 10}"]

    cells = (
        [spoil(cell, column) if rng.random() < noise else cell for column, cell in enumerate(clean(number))]
        for number in range(rows)
    )
    sides = [("zip", "city"), ("zip", "county"), ("zip", "state"), ("office", "city"), ("office", "zip")]
    sides += [("office", "name"), ("phone", "city"), ("phone", "zip")]
    columns = ["office", "phone", "name", "zip", "city", "county", "state"]
    return Database({"T": table(columns, cells, 1)}, [("T", left, right) for left, right in sides])


def survey(sites: int, measures: int, noise: float) -> Database:
    """Each site reports each measure. FDs on both cross, as in the hospital table, so all rows are one component."""
    rng = random.Random(1)
    columns = [f"site{index}" for index in range(6)] + [f"measure{index}" for index in range(3)]

    def row(site: int, measure: int) -> Row:
        cells = [f"s{site}"] * 6 + [f"m{measure}"] * 3
        return [f"{cell}x{rng.randrange(4)}" if rng.random() < noise else cell for cell in cells]

    sides = [("site0", f"site{index}") for index in range(1, 6)] + [("site1", "site2"), ("site3", "site4")]
    sides += [("measure0", "measure1"), ("measure0", "measure2"), ("measure1", "measure0")]
    cells = (row(site, measure) for site in range(sites) for measure in range(measures))
    return Database({"T": table(columns, cells, 1)}, [("T", left, right) for left, right in sides])


def taxes(rows: int, noise: float) -> Database:
    """No one earns more and pays less than another. Some taxes are off by up to a tenth of their range."""
    rng = random.Random(1)
    pays = [rng.randrange(10**6) for _ in range(rows)]
    cells = [(pay, pay // 4 + (rng.randrange(-25_000, 25_000) if rng.random() < noise else 0)) for pay in pays]
    pairs = [(a, b) for a, x in enumerate(cells) for b, y in enumerate(cells) if x[0] > y[0] and x[1] < y[1]]
    denial = ":- T(pay: P, tax: X), T(pay: Q, tax: Y), P > Q, X < Y"
    return Database({"T": table(["pay", "tax"], cells, 1)}, denials=[denial], pairs=pairs)


def shop(rows: int, heaviest: int) -> Database:
    """Customers, orders and items. A twentieth of each repeat a key, and a hundredth refer to no row."""
    rng = random.Random(1)
    sizes = {"customers": rows // 10, "orders": 3 * rows // 10, "items": 6 * rows // 10}

    def made(name: str, parents: int) -> tuple[list[str], list[Row]]:
        cells = (
            (rng.randrange(sizes[name]) if rng.random() < 0.05 else number, rng.randrange(parents * 101 // 100))
            for number in range(sizes[name])
        )
        return table(["k", "parent"], cells, heaviest)

    tables = {name: made(name, parents) for name, parents in zip(sizes, [100, *sizes.values()], strict=False)}
    references = [("orders", "parent", "customers", "k"), ("items", "parent", "orders", "k")]
    return Database(tables, [(name, "k", None) for name in sizes], references)


def staff(rows: int) -> Database:
    """Each refers to a manager in the same table. Two keys clash now and then, and whole teams hang on the choice."""
    rng = random.Random(1)

    def near(number: int) -> int:
        return max(0, number - rng.randrange(1, 50)) if number > 200 and rng.random() < 0.05 else number

    cells = ((near(number), near(number), max(0, number // 8 - 1)) for number in range(rows))
    dependencies: list[tuple[str, str, str | None]] = [("T", "k", None), ("T", "mail", None)]
    return Database({"T": table(["k", "mail", "boss"], cells, 9)}, dependencies, [("T", "boss", "T", "k")])
