"""Questions about repairs, against brute force."""

import os
import random
import subprocess
from collections import Counter
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from itertools import combinations, islice

import pytest

import courcelle
from courcelle import Database, InputError, Range


def maximal_consistent(rows):
    def is_consistent(own):
        return all(a[0] != b[0] and (a[1] != b[1] or a[2] == b[2]) for a, b in combinations(own, 2))

    sets = [frozenset(own) for size in range(len(rows) + 1) for own in combinations(rows, size) if is_consistent(own)]
    return [own for own in sets if not any(own < other for other in sets)]


@pytest.mark.parametrize("semantics", ["subset", "cardinality"])
@pytest.mark.parametrize("seed", range(20))
def test_every_question_agrees_with_brute_force(seed, semantics):
    rng = random.Random(seed)
    rows = sorted({(rng.randrange(5), rng.randrange(3), rng.choice("xyz"), rng.randrange(9)) for _ in range(8)})
    repairs = maximal_consistent(rows)
    most = max(map(len, repairs))
    repairs = [own for own in repairs if semantics == "subset" or len(own) == most]
    db = Database(
        {"t": courcelle.Table(["id", "zip", "city", "pay"], rows)},
        ["key t(id)", "fd t: zip -> city"],
        semantics=semantics,
    )

    def rows_of(repair):
        return frozenset(repair.kept["t"])

    counts = Counter(city for own in repairs for city in {row[2:3] for row in own})
    counted, query = db.counted("SELECT DISTINCT city FROM t"), "SELECT DISTINCT city FROM t"
    assert dict(zip(counted, counted.counts, strict=True)) == counts
    assert db.count_repairs() == counted.repairs == len(repairs)
    assert db.possible(query).rows == sorted(counts)
    assert db.certain(query).rows == sorted(city for city in counts if counts[city] == len(repairs))
    assert Counter(map(rows_of, db.repairs())) == Counter(repairs)
    assert set(map(rows_of, islice(db.samples(seed=seed), 5))) <= set(repairs)

    totals = [sum(row[3] for row in own) for own in repairs]
    assert db.certain("SELECT SUM(pay) FROM t").rows == [(Range(min(totals), max(totals)),)]
    [ends] = db.extreme_repairs("SELECT SUM(pay) FROM t")
    assert [sum(row[3] for row in rows_of(end)) for end in ends] == [min(totals), max(totals)]

    boolean, falsifying = "q :- t(_, _, x, _)", {own for own in repairs if all(row[2] != "x" for row in own)}
    assert db.is_certain(boolean) == bool(db.certain(boolean)) == (not falsifying)
    assert set(map(rows_of, db.repairs(boolean, holds=False))) == falsifying
    assert set(map(rows_of, db.repairs(boolean))) == set(repairs) - falsifying
    assert rows_of(db.counterexample(boolean)) in falsifying if falsifying else db.counterexample(boolean) is None
    assert courcelle.check(*db.encode(boolean)).holds == (not falsifying)

    cleaning = db.clean(compare=True)
    assert cleaning.optimal and cleaning.cost == len(rows) - most and rows_of(cleaning) in repairs
    for removal in cleaning.removals:
        assert removal.fact.values == rows[removal.fact.line - 1]
        assert removal.forced == all(removal.fact.values not in own for own in repairs if len(own) == most)


def test_counts_of_any_size_are_ints_and_listing_is_lazy():
    db = Database({"t": {"id": [number // 2 for number in range(40_000)], "v": range(40_000)}}, "key t(id)")
    assert db.count_repairs() == 2**20_000
    assert "3.980277e+6020 repairs" in repr(db.counted("SELECT v FROM t WHERE v < 2"))
    assert [len(own.kept["t"]) for own in islice(db.repairs(), 2)] == [20_000] * 2


def test_conflicts_widths_and_drawings_keep_text_as_text(tmp_path):
    db = Database({"t": {"id": [1, 1, 2], "<i>": ["<b>", "c", "<script>x"]}}, "key t(id)")
    [conflict] = db.conflicts()
    assert (conflict.rows, [fact.values for fact in conflict.examples[0]]) == (2, [(1, "<b>"), (1, "c")])
    assert db.widths("q :- t(1, c)")["conflict"] == (1, 1) and "--" in db.to_dot()
    (tmp_path / "q.sql").write_text("SELECT * FROM t")
    shown = [db.possible(tmp_path / "q.sql"), db.clean(), db.counterexample('q :- t(1, "<b>")')]
    pages = [db.report(), db.report("q :- t(1, c)"), db.report("SELECT * FROM t"), db.clean().report()]
    for html in [own._repr_html_() for own in shown] + [page.html for page in pages]:
        assert "&lt;b&gt;" in html and "<script>x" not in html and "<i>" not in html.replace("<i></i>", "")


def test_a_faulty_constraint_is_found_at_once():
    with pytest.raises(InputError) as caught:
        Database({"t": {"id": [1]}}, "key t(idd)")
    place = caught.value.place
    assert (place.file, place.excerpt[place.start : place.end]) == ("<constraints>", "idd")


@pytest.mark.skipif(
    "COURCELLE_TEST_SERVER" not in os.environ, reason="needs a PostgreSQL server; run under .ci/with-postgres"
)
def test_a_server_gives_typed_values():
    script = """CREATE TABLE typed AS SELECT 1 AS id, 2.50 AS a, 0.1::float8 AS b, '7' AS c, true AS d, date '2020-01-31' AS e,
        timestamptz '2020-01-31 12:00:00+02' AS f, interval '1 hour' AS g"""
    subprocess.run(["psql", "-Xq", "postgres", "-c", script], check=True)
    instant = datetime(2020, 1, 31, 10, tzinfo=timezone.utc)
    expected = [(1, Decimal("2.5"), 0.1, "7", True, date(2020, 1, 31), instant, timedelta(hours=1))]
    db = Database({"typed": "postgresql:///postgres"}, "key typed(id)")
    assert db.certain("SELECT * FROM typed").rows == db.clean().kept["typed"].rows == expected
    with pytest.raises(InputError, match="authentication failed") as caught:
        Database("postgresql://tester:s3cr3t@127.0.0.1/postgres")
    assert "s3cr3t" not in f"{caught.value} {caught.value!r}"
