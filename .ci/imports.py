"""Fails if files under src import each other in a circle, or if a folder imports from one that comes after it."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"
LAYERS = "shared base syntax logic structure decomposition tables evaluator database cqa report api cli".split()
Module = tuple[str, ...]


def module_of(file: Path) -> Module:
    parts = file.relative_to(SOURCE).with_suffix("").parts
    return parts[:-1] if parts[-1] == "mod" else parts


def is_for_tests(file: Path) -> bool:
    parent = file.with_name("mod.rs")
    declaration = rf"#\[cfg\((all\()?test\b.*\]\s*(pub\S* )?mod {file.stem};"
    return parent.exists() and re.search(declaration, parent.read_text()) is not None


def code_of(file: Path) -> str:
    """Without comments, and without the tests at its end."""
    code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", file.read_text())[0]
    return re.sub(r"^\s*//.*", "", code, flags=re.MULTILINE)


def flattened(tree: str) -> Iterator[list[str]]:
    """The paths of `a::{b, c::d}`."""
    prefixes: list[list[str]] = [[]]
    path: list[str] = []
    for token in [*re.findall(r"\w+|[{},]", re.sub(r" as \w+", "", tree)), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token not in "},":
            path.append(token)
            continue
        elif path:
            yield prefixes[-1] + path
        if token == "}":
            prefixes.pop()
        path = []


class Imports:
    def __init__(self) -> None:
        files = [file for file in SOURCE.rglob("*.rs") if module_of(file)[0] in LAYERS and not is_for_tests(file)]
        self.code = {module_of(file): code_of(file) for file in files}

    def exported(self, module: Module) -> list[list[str]]:
        trees = re.findall(r"^pub(?:\([^)]*\))? use ([^;]+);", self.code[module], flags=re.MULTILINE)
        return [path for tree in trees for path in flattened(tree)]

    def used(self, module: Module) -> Iterator[list[str]]:
        code = self.code[module]
        for tree in re.findall(r"^\s*use ([^;]+);", code, flags=re.MULTILINE):
            yield from flattened(tree)
        body = re.sub(r"^\s*(pub(\([^)]*\))? )?use [^;]+;|pub\(in [^)]*\)", "", code, flags=re.MULTILINE)
        yield from (path.split("::") for path in re.findall(r"(?<![\w:])[a-z_0-9]+(?:::\w+)+", body))

    def definer(self, module: Module, path: list[str]) -> Module | None:
        """The module that defines what the path names, following re-exports; None for another crate's."""
        if path[0] not in ("crate", "super", "self") and (*module, path[0]) not in self.code:
            return None
        for name in path:
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif (*module, name) in self.code:
                module = (*module, name)
            elif module not in self.code:
                return None
            else:
                onward = [own for own in self.exported(module) if own[-1] == name]
                return self.definer(module, onward[0]) if onward else module
        return module

    def of(self, module: Module) -> set[Module]:
        definers = (self.definer(module, path) for path in self.used(module))
        return {other for other in definers if other is not None and other != module}


def faults() -> Iterator[str]:
    imports = Imports()
    graph = {module: imports.of(module) for module in imports.code}
    for module, others in graph.items():
        for other in others:
            if LAYERS.index(other[0]) > LAYERS.index(module[0]):
                yield f"{'::'.join(module)} imports from the later {'::'.join(other)}"
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
            yield "a circle: " + " -> ".join("::".join(module) for module in circle)
            graph[circle[0]].remove(circle[1])


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
