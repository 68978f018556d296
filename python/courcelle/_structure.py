"""Structures whose elements are Python's objects, formulas, and tree decompositions."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Number
from typing import TYPE_CHECKING, Any

from . import _html, _native
from ._errors import InputError
from ._run import Options, running, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack

FilePath = str | os.PathLike[str]


def _name(element: object) -> str:
    """The library takes only valid Unicode."""
    return str(element).encode(errors="backslashreplace").decode()


def _described(data: Mapping[Any, Any], weight: Hashable) -> tuple[str | None, list[tuple[str, str]]]:
    """The weight and the attributes of a node or an edge. Only single values give relations."""
    if not data:
        return None, []
    given = None if weight is None else data.get(weight)
    attributes = [
        (_name(key), _name(value).lower() if type(value).__name__.startswith("bool") else _name(value))
        for key, value in data.items()
        if key != weight and (isinstance(value, str | Number) or getattr(value, "ndim", None) == 0)
    ]
    return None if given is None else str(int(given) if isinstance(given, bool) else given), attributes


class Structure:
    """A finite structure: elements, and relations on them. It never changes.

    `relations` maps names to tuples of elements, which may be any hashable objects; one of a unary relation may stand
    alone, unless it is a tuple or a list. `elements` adds those that are in no relation.
    """

    # The objects of the first elements. The others are their names.
    _objects: list[Any]
    # Where the undirected edges start among them. Each answers to its ends in either order.
    _first_edge: int | None = None

    def __init__(self, relations: Mapping[str, Iterable[Any]] | None = None, elements: Iterable[Hashable] = ()) -> None:
        facts = [
            (relation, tuple(own) if isinstance(own, tuple | list) else (own,))
            for relation, tuples in (relations or {}).items()
            for own in tuples
        ]
        self._objects = list(dict.fromkeys([*elements, *(element for _, own in facts for element in own)]))
        with running({}) as run:
            names = [_name(own) for own in self._objects]
            self._native = _native.Structure().with_facts(run, names, [])
            if len(self._native) < len(names):
                # Some print alike, or name the same number.
                names = [f"{name}#{place}" for place, name in enumerate(names)]
            named = dict(zip(self._objects, names, strict=True))
            spelled = [(relation, [named[element] for element in own]) for relation, own in facts]
            self._native = _native.Structure().with_facts(run, names, spelled)

    @classmethod
    def _of(cls, native: _native.Structure, objects: Iterable[Any] = (), edges: int | None = None) -> Structure:
        this = cls.__new__(cls)
        this._native, this._objects, this._first_edge = native, list(objects), edges
        return this

    def _with(self, native: _native.Structure) -> Structure:
        return self._of(native, self._objects, self._first_edge)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: Hashable = "weight", incidence: bool = False, **options: Unpack[Options]
    ) -> Structure:
        """The nodes, with the relation `E`. Attributes give relations such as `colour_red`, or `open` for True.

        `weight` names the attribute that weighs nodes and edges; None leaves weights out. With `incidence`, the edges
        are elements too, as `(u, v)` or in a multigraph `(u, v, key)`, with their attributes and the relations
        `Vertex`, `Edge` and `Inc`, and in a directed graph `Tail` and `Head`.
        """
        if not hasattr(graph, "is_multigraph"):
            raise InputError(f"a {type(graph).__name__} is neither a Structure nor a graph of networkx")
        numbers = {node: number for number, node in enumerate(graph)}
        edges = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
        vertices = ((_name(node), *_described(data, weight)) for node, data in graph.nodes(data=True))
        links = ((numbers[edge[0]], numbers[edge[1]], *_described(edge[-1], weight)) for edge in edges)
        with running(options, is_quiet=True) as run:
            native, order = _native.Structure.of_graph(run, vertices, links, graph.is_directed(), incidence)
        for message in native.warnings():
            # In networkx, these are separate edges already.
            if not message.startswith("parallel edges"):
                warn(message)
        objects = [*numbers, *(edges[number][:-1] for number in order)]
        return cls._of(native, objects, None if graph.is_directed() else len(numbers))

    @classmethod
    def read(
        cls,
        path: FilePath,
        format: str | None = None,
        *,
        incidence: bool = False,
        labels: FilePath | None = None,
        weights: FilePath | None = None,
        **options: Unpack[Options],
    ) -> Structure:
        """A graph or .facts file, perhaps with files of further facts and of weights. Elements are their names."""
        with running(options) as run:
            native = _native.Structure.read(run, path, format)
            native = native.incidence(run) if incidence else native
            return cls._of(native.with_files(run, labels, weights) if labels or weights else native)

    @classmethod
    def parse(cls, text: str, format: str | None = None, *, incidence: bool = False) -> Structure:
        """Like `read`, from the text of a file."""
        with running({}) as run:
            native = _native.Structure.parse(run, text, format)
            for message in native.warnings():
                warn(message)
            return cls._of(native.incidence(run) if incidence else native)

    @cached_property
    def _by_name(self) -> dict[str, Any]:
        names = self._native.names()
        return dict(zip(names, [*self._objects, *names[len(self._objects) :]], strict=True))

    @cached_property
    def _names(self) -> dict[Any, str]:
        named = list(self._by_name.items())
        edges = [] if self._first_edge is None else named[self._first_edge : len(self._objects)]
        swapped = {(edge[1], edge[0], *edge[2:]): name for name, edge in edges}
        # Where a node is also the pair of an edge, the node is meant.
        return swapped | {element: name for name, element in reversed(named)}

    def _name_of(self, element: Any) -> str:
        if not self._objects:
            return _name(element)
        if element not in self._names:
            raise InputError(f"the structure has no element {element!r}")
        return self._names[element]

    def with_relations(self, relations: Mapping[str, Iterable[Any]]) -> Structure:
        """A copy with further tuples of its elements, such as {"Terminal": [1, 5]}."""

        def names(own: Any) -> list[str]:
            is_one = not isinstance(own, tuple | list) or (isinstance(own, tuple) and own in self._names)
            return [self._name_of(element) for element in ([own] if is_one else own)]

        facts = [(relation, names(own)) for relation, tuples in relations.items() for own in tuples]
        with running({}) as run:
            return self._with(self._native.with_facts(run, [], facts))

    def with_weights(self, weights: Mapping[Any, Any]) -> Structure:
        """A copy in which these elements have these weights."""
        with running({}) as run:
            spelled = [(self._name_of(element), str(weight)) for element, weight in weights.items()]
            return self._with(self._native.with_weights(run, spelled))

    def unweighted(self) -> Structure:
        """A copy in which every element weighs one."""
        with running({}) as run:
            return self._with(self._native.unweighted(run))

    def to_dot(self, **options: Unpack[Options]) -> str:
        """For Graphviz: two elements are joined when a tuple holds both."""
        with running(options) as run:
            return self._native.to_dot(run)

    def __len__(self) -> int:
        return len(self._native)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._by_name.values())

    def __repr__(self) -> str:
        return f"<A structure of {_html.counted(len(self), 'element')}>"


def as_structure(given: Any) -> Structure:
    if isinstance(given, str | os.PathLike):
        return Structure.read(given)
    return given if isinstance(given, Structure) else Structure.from_networkx(given)


class Formula:
    """A formula of monadic second-order logic, from its text or from a `Path` to a file."""

    def __init__(self, source: str | os.PathLike[str]) -> None:
        with running({}) as run:
            is_text = isinstance(source, str)
            self._native = _native.Formula.parse(run, str(source)) if is_text else _native.Formula.read(run, source)

    @property
    def free_variables(self) -> dict[str, bool]:
        """Each with whether it is a set."""
        return dict(self._native.free_variables())

    def rewritten(self) -> Formula:
        """An equivalent one, as the evaluator runs it."""
        other = Formula.__new__(Formula)
        with running({}) as run:
            other._native = self._native.rewritten(run)
        return other

    def to_latex(self) -> str:
        """For a paper."""
        with running({}) as run:
            return self._native.text(run, True)

    def __str__(self) -> str:
        with running({}) as run:
            return self._native.text(run, False)

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"


class Decomposition:
    """A tree decomposition of a structure, from `decompose` or from a PACE .td file.

    `width` is one less than the size of the largest bag. After a search, no decomposition is below `lower_bound`.
    """

    def __init__(self, native: _native.Decomposition, structure: Structure) -> None:
        self._native, self._structure = native, structure
        self.width, self.lower_bound = native.widths()

    @classmethod
    def read(cls, path: FilePath, structure: Any, **options: Unpack[Options]) -> Decomposition:
        """Fails unless the file decomposes the structure."""
        own = as_structure(structure)
        with running(options) as run:
            return cls(_native.Decomposition.read(run, own._native, path), own)

    @classmethod
    def parse(cls, text: str, structure: Any, **options: Unpack[Options]) -> Decomposition:
        """Like `read`, from the text of a file."""
        own = as_structure(structure)
        with running(options) as run:
            return cls(_native.Decomposition.parse(run, own._native, text), own)

    @cached_property
    def _tree(self) -> list[tuple[list[str], int | None]]:
        return self._native.bags(self._structure._native)

    @cached_property
    def bags(self) -> list[set[Any]]:
        """The elements of each bag."""
        return [{self._structure._by_name[name] for name in names} for names, _ in self._tree]

    @cached_property
    def parents(self) -> list[int | None]:
        """For each bag, the position of its parent; None for a root."""
        return [parent for _, parent in self._tree]

    def to_pace(self) -> str:
        """The text of a .td file."""
        return self._native.text(self._structure._native, False)

    def to_dot(self) -> str:
        """The tree for Graphviz."""
        return self._native.text(self._structure._native, True)

    def __repr__(self) -> str:
        return f"<A tree decomposition of width {self.width}>"


def decompose(structure: Any, time: float | None = None, **options: Unpack[Options]) -> Decomposition:
    """Searches for the least width: for `time` seconds, or else as long as the width seems to justify."""
    own = as_structure(structure)
    with running(options) as run:
        return Decomposition(_native.Decomposition.compute(run, own._native, time), own)
