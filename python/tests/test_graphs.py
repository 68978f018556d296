"""Formulas on graphs of networkx, against its own algorithms and brute force."""

import random
from collections import Counter
from decimal import Decimal
from itertools import combinations, islice
from math import prod

import networkx
import pytest

import courcelle
from courcelle import Decomposition, Formula, InputError, Structure

INDEPENDENT = "free X; forall x, y in X. !E(x, y)"
# Several print alike, or name the same number.
NODES = [1, "1", "1.0", 1.5, "1.50", "", " 1", (0, 1), frozenset(), "\ud800", object(), "1#1"]


@pytest.mark.parametrize("seed", range(20))
def test_every_question_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    graph = networkx.relabel_nodes(networkx.gnp_random_graph(8, 0.3, seed), dict(enumerate(rng.sample(NODES, 8))))
    weights = {node: Decimal(rng.randrange(-20, 99)) / 10 for node in graph}
    networkx.set_node_attributes(graph, {node: float(weight) for node, weight in weights.items()}, "weight")
    subsets = (frozenset(own) for size in range(9) for own in combinations(graph, size))
    sets = [own for own in subsets if not graph.subgraph(own).edges]
    totals = sorted(sum(weights[node] for node in own) for own in sets)
    plain = Structure({"E": [*graph.edges, *(edge[::-1] for edge in graph.edges)]}, graph).with_weights(weights)
    for structure in Structure.from_networkx(graph), plain:
        assert list(structure) == list(graph)
        assert courcelle.count(structure, INDEPENDENT) == len(sets)
        assert Counter(frozenset(own["X"]) for own in courcelle.solutions(structure, INDEPENDENT)) == Counter(sets)
        assert +Counter(dict(enumerate(courcelle.count_by_size(structure, INDEPENDENT)))) == Counter(map(len, sets))
        assert all(own["X"] in sets for own in islice(courcelle.samples(structure, INDEPENDENT), 9))
        best = courcelle.maximize(structure, INDEPENDENT)
        assert best.witness["X"] in sets and best.value == totals[-1] == sum(
            weights[node] for node in best.witness["X"]
        )
        assert [own.value for own in courcelle.least(structure, INDEPENDENT, 4)] == totals[:4]
        assert [own.value for own in courcelle.greatest(structure, INDEPENDENT, 4, "-2*X")] == [
            -2 * own for own in totals[:4]
        ]
        assert courcelle.maximize(structure.unweighted(), INDEPENDENT).value == max(map(len, sets))
    chances = {node: rng.random() for node in graph}
    expected = sum(prod(chances[node] if node in own else 1 - chances[node] for node in graph) for own in sets)
    assert courcelle.probability(graph, INDEPENDENT, chances) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(10))
def test_a_spanning_tree_holds_the_edges_of_the_graph(seed):
    rng, graph = random.Random(seed), networkx.MultiGraph()
    pairs = [*networkx.utils.pairwise(rng.sample(range(7), 7)), *(rng.choices(range(7), k=2) for _ in range(9))]
    graph.add_edges_from((*pair, {"km": weight}) for pair, weight in zip(pairs, rng.sample(range(99), 15), strict=True))
    best = courcelle.minimize(
        Structure.from_networkx(graph, weight="km", incidence=True), "use graphs; free T; spanning_tree(T)"
    )
    assert best.witness["T"] == set(networkx.minimum_spanning_edges(graph, weight="km", data=False))


def test_directions_and_attributes():
    graph = networkx.DiGraph([("b", "a", {"by": "sea"}), ("a", "b", {"by": "air"}), ("a", "c")])
    graph.add_node("c", colour="red", open=True, position=(1, 2))
    assert courcelle.check(graph, "free x; colour_red(x) & open(x) & !exists y. E(x, y)").witness == {"x": "c"}
    refuted = courcelle.check(graph, "forall x, y. E(x, y) -> E(y, x)")
    assert not refuted and refuted.counterexample == {"x": "a", "y": "c"} and refuted.witness is None
    arcs = Structure.from_networkx(graph, incidence=True)
    assert courcelle.check(arcs, "free x, e; by_sea(e) & Head(x, e)").witness == {"x": "a", "e": ("b", "a")}
    with pytest.raises(InputError, match="incidence=True"):
        courcelle.count(graph, "free e; Edge(e)")


def test_elements_are_given_as_the_original_objects():
    grid = Structure.from_networkx(networkx.grid_2d_graph(1, 3), incidence=True).with_relations({"Start": [(0, 2)]})
    formula = "free X; forall e in X. exists v. Start(v) & Inc(v, e)"
    best = courcelle.maximize(grid, formula, weights={((0, 2), (0, 1)): 0.25})
    assert (best.value, best.witness) == (Decimal("0.25"), {"X": {((0, 1), (0, 2))}})
    with pytest.raises(InputError, match="no element 7"):
        grid.with_weights({7: 1})
    assert courcelle.minimize(grid, "free X; false") is None


def test_a_weight_that_is_no_number_stops_only_what_needs_it():
    graph = networkx.path_graph(2)
    graph.nodes[1]["weight"] = float("nan")
    assert courcelle.count(graph, INDEPENDENT) == 3
    with pytest.raises(InputError, match="vertex `1` has the weight `nan`"):
        courcelle.maximize(graph, INDEPENDENT)


def test_decompositions_files_and_drawings(tmp_path):
    graph = networkx.relabel_nodes(networkx.petersen_graph(), lambda node: f"<u>{node}")
    tree = courcelle.decompose(graph)
    assert tree.width == 4 and all(any(set(edge) <= bag for bag in tree.bags) for edge in graph.edges)
    assert tree.parents.count(None) == 1
    assert courcelle.count(graph, INDEPENDENT, decomposition=Decomposition.parse(tree.to_pace(), graph)) == 76
    with pytest.raises(InputError, match="decomposition"):
        courcelle.count(networkx.complete_graph(10), INDEPENDENT, decomposition=tree)
    networkx.write_graphml(graph, tmp_path / "g.graphml")
    (tmp_path / "f.mso").write_text(str(Formula(INDEPENDENT).rewritten()))
    best = courcelle.maximize(tmp_path / "g.graphml", tmp_path / "f.mso")
    assert len(best.witness["X"]) == 4 and best.witness["X"] < set(graph)
    assert "<svg" in best.report().html and "<u>" not in best.report().html and "&lt;svg" in best._repr_html_()


def test_listing_on_a_long_graph_is_lazy():
    path = Structure.from_networkx(networkx.path_graph(50_000))
    assert len({frozenset(own["X"]) for own in islice(courcelle.solutions(path, INDEPENDENT), 3)}) == 3
    assert courcelle.probability(path, "free X; forall x. X(x)", dict.fromkeys(path, 0.1)).adjusted() in (
        -50_000,
        -50_001,
    )
