"""The benchmark. Each suite prints a Markdown table, and stops if two answers differ."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import analytics
import cleaning
import frames
import inputs
import long_queries
import plot
from measure import Rows, Runner, agree, engines, fastest, memory, peer, ratio
from networks import NetworkSuites

HERE = Path(__file__).parent
FORMULAS = HERE.parent / "examples" / "formulas"
# The modulus of the counts of benches/handwritten.
PRIME = 2**61 - 1


def twice_at_once(command: list[object]) -> list[object]:
    return ["sh", "-c", '"$@" >/dev/null & "$@" && wait $!', "sh", *command]


def keyed(folder: Path, rows: int, query: str, tables: int) -> list[object]:
    """Writes the tables that are missing, and gives the arguments that query them."""
    folder.mkdir(exist_ok=True)
    paths = [folder / f"r{number}.csv" for number in range(1, tables + 1)]
    for seed, path in enumerate(paths):
        if not path.exists():
            inputs.keyed_table(path, rows, seed)
    keys = ". ".join(f"key {path.stem}(k)" for path in paths)
    return ["cqa", "certain", *paths, "--constraint", keys, "--query", query]


def no_path(atoms: int) -> str:
    """Sets that hold no walk along `atoms` elements in the direction of the relation."""
    variables = [f"x{index}" for index in range(atoms)]
    steps = [f"Next({a}, {b})" for a, b in zip(variables, variables[1:], strict=False)]
    return f"free X; !exists {', '.join(variables)}. " + " & ".join([f"X({x})" for x in variables] + steps)


class Suites(NetworkSuites):
    def __init__(self, binary: str, handwritten: str, folder: Path) -> None:
        super().__init__(binary, folder, Runner())
        self.handwritten = handwritten

    def ours(self, *arguments: object) -> list[object]:
        return [self.binary, *arguments, "--json", *(["--stats"] if arguments[0] == "cqa" else [])]

    def graph(self, edges: inputs.Edges) -> Path:
        return inputs.write_graph(self.folder / "graph.gr", edges)

    def decomposed(self, edges: inputs.Edges) -> tuple[Path, Path, int]:
        graph, tree = self.graph(edges), self.folder / "graph.td"
        found = self.runner.once([self.binary, "td", "compute", graph, "--json"]).result
        tree.write_text(found["td"])
        return graph, tree, found["width"]

    def dense(self) -> Rows:
        """Our time over that of the better of a dense (†) and a sparse program: same decomposition, one thread, values only."""
        yield ["graph", "width", "vertex cover", "dominating set", "3-colourings"]

        def cases() -> Iterator[tuple[str, Path, Path, int]]:
            for rows in 6, 8, 10, 12:
                yield f"grid {rows} × 400", *self.decomposed(inputs.grid(rows, 400))
            for rows in 6, 8, 10, 12:
                graph, tree = (
                    self.graph(inputs.grid(rows, 400)),
                    inputs.write_diagonal_sweep(self.folder / "graph.td", rows, 400),
                )
                width = self.runner.once(self.ours("td", "validate", graph, tree)).result["width"]
                yield f"grid {rows} × 400, by diagonals", graph, tree, width
            for width, size in (6, 20_000), (8, 10_000), (10, 5_000), (11, 2_000):
                edges = inputs.partial_tree(size, width, 0.7, colourable=True)
                yield f"partial {width}-tree, {size:,} vertices", *self.decomposed(edges)

        curves: plot.Curves = {}
        for name, graph, tree, width in cases():
            cells = []
            for problem, formula in (
                ("cover", "vertex-cover"),
                ("domination", "dominating-set"),
                ("colouring", "three-colouring"),
            ):
                verb = ["count"] if problem == "colouring" else ["min", "--no-witness"]
                command = self.ours("mso", *verb, graph, FORMULAS / f"{formula}.mso", "--td", tree, "--threads", 1)
                baseline: list[object] = [problem, graph, tree]
                ours, dense, sparse = self.runner.race(
                    command, *([self.handwritten, kind, *baseline] for kind in ("dense", "sparse"))
                )
                for other in dense, sparse:
                    if ours.result is not None and other.result is not None:
                        agree(int(ours.result.get("count") or ours.result["optimum"]) % PRIME, other.result)
                        if other.result == 0:
                            sys.exit(f"{problem} on {name} gives 0, so that agreeing shows nothing")
                best = fastest(dense, sparse)
                cells.append(f"{ratio(ours, best)}{'†' if best is dense else ''} ({ours.time()}, {memory(ours)})")
                if name.endswith("400"):
                    for program, run in ("courcelle", ours), ("dense", dense), ("sparse", sparse):
                        points = curves.setdefault(formula.replace("-", " "), {}).setdefault(program, [])
                        points.extend([] if run.result is None else [(width, run.seconds)])
            yield [name, str(width), *cells]
        (HERE.parent / "docs" / "widths.svg").write_text(plot.time_against_width(curves))

    def unguarded(self) -> Rows:
        """Formulas outside the guarded fragment, against --general; one thread."""
        yield ["formula", "structure", "time", "memory", "speed-up on `--general`"]
        cases: list[tuple[str, object, str, inputs.Edges]] = [
            (
                "connected dominating set, `forall Y`",
                FORMULAS / "connected-by-cuts.mso",
                "grid 6 × 200",
                inputs.grid(6, 200),
            ),
            (
                "connected dominating set, `forall Y`",
                FORMULAS / "connected-by-cuts.mso",
                "partial 6-tree",
                inputs.partial_tree(2000, 6, 0.8),
            ),
            ("distance-3 domination", FORMULAS / "distance-3-domination.mso", "grid 5 × 200", inputs.grid(5, 200)),
            (
                "distance-3 domination",
                FORMULAS / "distance-3-domination.mso",
                "partial 4-tree",
                inputs.partial_tree(2000, 4, 0.7),
            ),
            ("no path of 5 atoms", no_path(5), "grid 6 × 200", inputs.grid(6, 200)),
            ("no path of 5 atoms", no_path(5), "partial 4-tree", inputs.partial_tree(2000, 4, 0.7)),
            ("no path of 7 atoms", no_path(7), "grid 5 × 200", inputs.grid(5, 200)),
            ("no path of 7 atoms", no_path(7), "partial 4-tree", inputs.partial_tree(2000, 4, 0.7)),
        ]
        for name, formula, shape, edges in cases:
            graph, tree, _ = self.decomposed(edges)
            arcs = inputs.write_instance(self.folder / "arcs.facts", (f"Next({a + 1}, {b + 1})" for a, b in edges))
            verb = "min" if isinstance(formula, Path) else "max"
            command = self.ours(
                "mso", verb, graph, formula, "--labels", arcs, "--td", tree, "--no-witness", "--threads", 1
            )
            fast, general = self.runner.race(command, [*command, "--general"])
            agree(fast.result, general.result or fast.result)
            yield [name, shape, fast.time(), memory(fast), ratio(general, fast)]

    def cleaning(self) -> Rows:
        """`cqa clean` from CSV, against CP-SAT's solving time in the best of three settings; one thread each."""
        return cleaning.cleaning(self.binary, self.folder, self.runner)

    def grids(self) -> Rows:
        """Plain formulas on long grids, with a given decomposition and a witness; one thread."""
        yield ["work", "grid", "time", "memory"]
        for name, verb, formula, rows in [
            ("minimum vertex cover", "min", "vertex-cover", 8),
            ("3-colourability", "check", "three-colouring", 8),
            ("minimum dominating set", "min", "dominating-set", 8),
            ("minimum connected dominating set, `forall Y`", "min", "connected-by-cuts", 6),
        ]:
            graph, tree, _ = self.decomposed(inputs.grid(rows, 200))
            (run,) = self.runner.race(
                self.ours("mso", verb, graph, FORMULAS / f"{formula}.mso", "--td", tree, "--threads", 1)
            )
            yield [name, f"{rows} × 200", run.time(), memory(run)]

    def answers(self) -> Rows:
        """Certain answers from CSV files of 1,000,000 rows, against DuckDB with the better of views and tables."""
        yield ["query", "answers", "engines", "threads", "time", "memory", "DuckDB", "its memory", "time ratio"]
        for task, tables, body in [
            ("two-atoms", 2, "r1(_,Y,Z), r2(Y,_,_)"),
            ("path", 3, "r1(_,Y,Z), r2(Y,V,_), r3(V,_,_)"),
            ("conp", 2, "r1(_,Y,Z), r2(_,Y,_)"),
            ("self-join", 1, "r1(_,Y,Z), r1(Y,_,_)"),
        ]:
            folder = self.folder / "1000000"
            command = self.ours(*keyed(folder, 1_000_000, f"q(Z) :- {body}", tables))
            for threads in 1, 2:
                forms = (peer(f"{task} {kind} {threads}", folder) for kind in ("VIEW", "TABLE"))
                ours, *others = self.runner.race([*command, "--threads", threads], *forms)
                for other in others:
                    agree([int(answer[0]) for answer in ours.result["answers"]], other.result)
                theirs = fastest(*others)
                work = [f"`q(Z) :- {body}`", f"{len(theirs.result):,}", engines(ours)] if threads == 1 else [""] * 3
                yield [
                    *work,
                    str(threads),
                    ours.time(),
                    memory(ours),
                    theirs.time(),
                    memory(theirs),
                    ratio(ours, theirs),
                ]

    def long(self) -> Rows:
        """Boolean queries of 4 to 12 atoms, whose solutions are too many to list; one thread."""
        return long_queries.long_queries(self.binary, self.folder, self.runner)

    def tpch(self) -> Rows:
        """Certain answers with ranges at scale 1, from CSV, against DuckDB on the plain query; all cores."""
        return analytics.tpch(self.binary, self.folder, self.runner)

    def frames(self) -> Rows:
        """The whole call of the Python package on frames of 1,000,000 rows, over the command on CSV; all cores."""
        return frames.frames(self.binary, self.folder, self.runner)

    def loading(self) -> Rows:
        """One table of 1,000,000 rows under a key, and a selective query; all cores."""
        yield ["table", "condition", "engines", "CSV", "memory", "gzip over CSV", "Parquet over CSV"]
        inputs.keyed_table(self.folder / "numbers.csv", 1_000_000, 0)
        inputs.staff_table(self.folder / "staff.csv", 1_000_000)
        for name, condition in [
            ("numbers", "k = 5"),
            ("staff", "city = 'city5'"),
            ("staff", "name > 'name number 9999'"),
            ("staff", "hired > '2023-12-20'"),
        ]:
            options = "--constraint", "key t(k)", "--query", f"SELECT k FROM t WHERE {condition}"
            paths = [self.folder / f"{name}.csv", *inputs.other_formats(self.folder / f"{name}.csv")]
            commands = [self.ours("cqa", "certain", f"t={path}", *options) for path in paths]
            plain, packed, parquet = self.runner.race(*commands)
            for other in packed, parquet:
                agree(plain.result["answers"], other.result["answers"])
            ratios = ratio(packed, plain), ratio(parquet, plain)
            yield [name, f"`{condition}`", engines(plain), plain.time(), memory(plain), *ratios]

    def counting(self) -> Rows:
        """Counting repairs whose conflicts form random partial k-trees; one thread."""
        yield [
            "facts",
            "k",
            "trees",
            "engines",
            "time",
            "`--engine mso`",
            "Ganak",
            "its counter alone",
            "speed-up on that",
        ]
        for size, width, parts in (2_000, 4, 1), (2_000, 7, 1), (2_000, 10, 20), (10_000, 4, 100), (10_000, 4, 1):
            edges = inputs.copies(
                inputs.partial_tree(size // parts, width, 0.4, seed=1 + part) for part in range(parts)
            )
            command = self.ours("cqa", "count", inputs.conflict_graph(self.folder / "tree.cqa", edges), "--threads", 1)
            ours, by_mso, theirs = self.runner.race(
                command, [*command, "--engine", "mso"], peer("ganak", self.graph(edges))
            )
            agree(ours.result["repairs"], by_mso.result["repairs"])
            figures = [theirs.time(), "", ""]
            if theirs.result:
                agree(ours.result["repairs"], theirs.result[0])
                figures = [f"{theirs.result[1]:.3g} s", theirs.time(), ratio(theirs, ours)]
            yield [f"{size:,}", str(width), str(parts), engines(ours), ours.time(), by_mso.time(), *figures]

    def growth(self) -> Rows:
        """Ten times the input at the same width: 100,000 and 1,000,000 facts, rows or vertices."""
        yield ["work", "engines", "larger input", "its memory", "time ratio", "memory ratio"]

        def commands(size: int) -> Iterator[tuple[str, list[object]]]:
            folder = self.folder / str(size)
            yield "certain answers, two atoms", keyed(folder, size, "q(Z) :- r1(_,Y,Z), r2(Y,_,_)", 2)
            path = inputs.conflict_path(folder / "path.cqa", size)
            yield "conflict path, `--literal`", ["cqa", "certain", path, "--literal"]
            for shape, edges in (
                ("grid of 5 rows", inputs.grid(5, size // 5)),
                ("partial 3-tree", inputs.partial_tree(size, 3, 0.7)),
            ):
                graph = inputs.write_graph(folder / "graph.gr", edges)
                yield f"`td compute`, {shape}", ["td", "compute", graph]
                yield f"dominating set, {shape}", ["mso", "min", graph, FORMULAS / "dominating-set.mso"]

        for (name, small), (_, large) in zip(commands(100_000), commands(1_000_000), strict=True):
            before, after = self.runner.race(self.ours(*small), self.ours(*large))
            work = engines(after) if large[0] == "cqa" else ""
            yield [
                name,
                work,
                after.time(),
                memory(after),
                ratio(after, before),
                f"{after.megabytes / before.megabytes:.3g}",
            ]

    def threads(self) -> Rows:
        """Two threads against one, with identical output. The ceiling is the gain of two processes side by side."""
        yield ["work", "engines", "one thread", "two threads", "speed-up", "ceiling"]

        def commands() -> Iterator[tuple[str, list[object]]]:
            many = inputs.copies(inputs.partial_tree(100, 11, 0.4, seed=seed) for seed in range(400))
            yield (
                "counting repairs, 400 components",
                ["cqa", "count", inputs.conflict_graph(self.folder / "many.cqa", many)],
            )
            graph, tree, _ = self.decomposed(inputs.partial_tree(4_000, 12, 0.5))
            yield (
                "dominating set, one partial 12-tree",
                ["mso", "min", graph, FORMULAS / "dominating-set.mso", "--td", tree],
            )
            for columns in 4_000, 400:
                graph, tree, _ = self.decomposed(inputs.grid(10, columns))
                yield (
                    f"dominating set, grid 10 × {columns:,}",
                    ["mso", "min", graph, FORMULAS / "dominating-set.mso", "--td", tree],
                )

        for name, command in commands():
            alone = self.ours(*command, "--threads", 1)
            one, two, pair = self.runner.race(alone, self.ours(*command, "--threads", 2), twice_at_once(alone))
            agree(one.result | {"stats": None}, two.result | {"stats": None})
            yield [
                name,
                engines(one) if command[0] == "cqa" else "",
                one.time(),
                two.time(),
                ratio(one, two),
                f"{2 * one.seconds / pair.seconds:.3g}",
            ]

    def shapes(self) -> Rows:
        """Inputs on which a careless step is quadratic."""
        yield ["work", "engines", "time", "memory"]
        star = [":- C(X), L(X, _)", "q :- C(_)", "C(0)", *(f"L(0, {leaf})" for leaf in range(100_000))]
        block = ["key R(1)", "q :- R(0, 0)", *(f"R(0, {value})" for value in range(100))]
        cases: list[tuple[str, list[object]]] = [
            (
                "star of 100,000 leaves, `--literal`",
                ["certain", inputs.write_instance(self.folder / "star.cqa", star), "--literal"],
            ),
            (
                "key block of 100 facts, `--literal`",
                ["certain", inputs.write_instance(self.folder / "block.cqa", block), "--literal"],
            ),
            (
                "`q(X) :- R(X,Y), S(Y,Z)`, 1,000,000 rows, blocks of 800",
                ["certain", inputs.large_blocks(self.folder / "blocks.cqa", 1_000_000, 800)],
            ),
            (
                "counting, 50,000 rows, eight FDs, groups of 1,000",
                ["count", inputs.eight_dependencies(self.folder / "fds.cqa", 50_000)],
            ),
        ]
        for name, command in cases:
            (run,) = self.runner.race(self.ours("cqa", *command))
            yield [name, engines(run), run.time(), memory(run)]


NAMES = ["dense", "unguarded", "grids", "answers", "long", "loading", "counting", "growth", "threads", "shapes"]
NAMES += ["subgraphs", "connectivity", "ranking", "tpch", "cleaning", "frames"]


def main(binary: str, handwritten: str, *names: str) -> None:
    if not set(names) <= set(NAMES):
        sys.exit(f"the suites are: {' '.join(NAMES)}")
    sys.set_int_max_str_digits(0)
    with tempfile.TemporaryDirectory() as folder:
        suites = Suites(binary, handwritten, Path(folder))
        for name in names or NAMES:
            suite = getattr(suites, name)
            print(f"\n### {name}\n\n{suite.__doc__}\n")
            for index, row in enumerate(suite()):
                print(f"| {' | '.join(row)} |" + ("\n" + "|---" * len(row) + "|" if index == 0 else ""), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
