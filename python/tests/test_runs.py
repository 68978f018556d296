"""Limits, signals, threads, and the examples of the docs."""

import doctest
import pickle
import random
import signal
import threading
from pathlib import Path

import networkx
import pytest

import courcelle
from courcelle import InputError, LimitError, LimitWarning

GRAPH = networkx.random_regular_graph(3, 400, seed=1)


def search(**options):
    """Runs for ten minutes, unless something stops it."""
    return courcelle.decompose(GRAPH, time=600, **options)


def test_another_thread_runs_meanwhile_and_its_signal_stops_the_run():
    has_begun = threading.Event()
    threading.Thread(target=lambda: has_begun.wait() and signal.raise_signal(signal.SIGINT)).start()
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        search(progress=lambda now: has_begun.set(), timeout=60)
    signal.signal(signal.SIGINT, earlier)
    assert courcelle.count(networkx.path_graph(2), "free X; true") == 4


def test_the_lock_is_released_even_with_no_callback():
    turns, is_done = [], threading.Event()

    def tick():
        while not is_done.wait(0.001):
            turns.append(None)

    structure = courcelle.Structure.from_networkx(GRAPH)
    threading.Thread(target=tick).start()
    courcelle.decompose(structure, time=1, threads=1)
    is_done.set()
    assert len(turns) > 20


def test_progress_is_shown_and_may_stop_the_run(capsys):
    def stop(now):
        if now.activity == "decomposing":
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        search(progress=stop, timeout=60)
    courcelle.decompose(GRAPH, time=1.5, progress=True)
    assert "decomposing" in capsys.readouterr().err


def test_limits_raise_and_cleaning_gives_the_best_so_far():
    with pytest.raises(LimitError, match="`timeout`"):
        search(timeout=0)
    with pytest.raises(LimitError, match="memory"):
        courcelle.count(GRAPH, "free X; forall x, y in X. !E(x, y)", max_memory="1M")
    rng = random.Random(1)
    table = {name: [rng.randrange(300) for _ in range(3000)] for name in "abcde"}
    with pytest.warns(LimitWarning):
        cleaning = courcelle.Database({"t": table}, [f"key t({name})" for name in table]).clean(timeout=2)
    assert not cleaning.optimal and isinstance(cleaning.limit, LimitError)
    assert cleaning.lower_bound <= cleaning.cost == len(cleaning.removed["t"])


@pytest.mark.parametrize("options", [{"timeout": -1}, {"threads": -1}, {"engine": "fast"}, {"max_memory": "much"}])
def test_a_faulty_option_is_bad_input(options):
    with pytest.raises(InputError, match=next(iter(options))):
        search(**options)
    with pytest.raises(TypeError, match="time_out"):
        search(time_out=1)


def test_errors_keep_their_place_across_processes():
    with pytest.raises(courcelle.Error) as caught:
        courcelle.Formula("free X;\nforall é. X(é) & ")
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), copy.place.line) == (InputError, str(caught.value), 2)
    with pytest.raises(courcelle.Error):
        courcelle.Formula("(" * 100_000)


def test_the_examples_hold_and_all_is_documented():
    page = Path(__file__).parents[2] / "docs" / "python.md"
    for outcome in doctest.testfile(str(page), module_relative=False), doctest.testmod(courcelle):
        assert outcome.attempted and not outcome.failed
    public = [getattr(courcelle, name) for name in courcelle.__all__]
    members = [getattr(own, name) for own in public for name in vars(own) if not name.startswith("_")]
    assert [own for own in public + members if not own.__doc__] == []
