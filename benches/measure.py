"""Runs a command, and gives its time, peak memory and output."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PATIENCE = float(os.environ.get("PATIENCE", 60))
"""Seconds after which a command is stopped; the environment variable of that name sets it."""
REPEATING = float(os.environ.get("REPEATING", 20))
"""Seconds after which a command is not run again; likewise."""
OVER_A_LIMIT = 3
"""The exit status of a refusal."""


@dataclass
class Run:
    seconds: float
    megabytes: float
    result: Any
    """The last line of output as JSON; None if the command was stopped, or refused the job."""

    def time(self) -> str:
        if self.result is not None:
            return f"{self.seconds:.3g} s"
        return f"over {self.seconds:.0f} s" if self.seconds >= PATIENCE else f"refused after {self.seconds:.2g} s"


Rows = Iterator[list[str]]


def agree(ours: object, theirs: object) -> None:
    if ours != theirs:
        sys.exit(f"the answers differ: {str(ours)[:200]} and {str(theirs)[:200]}")


def ratio(numerator: Run, denominator: Run) -> str:
    bound = "over " if numerator.result is None else "under " if denominator.result is None else ""
    return f"{bound}{numerator.seconds / denominator.seconds:.3g}"


def memory(run: Run) -> str:
    return f"{run.megabytes:.0f} MB"


def engines(run: Run) -> str:
    """What did the work, from the output of `--stats`."""
    return str(run.result["stats"]["engine"]) if run.result else ""


def fastest(*runs: Run) -> Run:
    return min(runs, key=lambda run: run.seconds)


def peer(task: str, path: Path) -> list[object]:
    return [sys.executable, Path(__file__).parent / "peers.py", task, path]


def serve() -> None:
    """Starts commands for `once`. A child's peak memory starts at its parent's, so this parent stays small."""
    for line in sys.stdin:
        command, output = json.loads(line)
        with open(output, "wb") as sink:
            start = time.perf_counter()
            process = subprocess.Popen(command, stdout=sink)
            timer = threading.Timer(PATIENCE, process.kill)
            timer.start()
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            timer.cancel()
        print(json.dumps([seconds, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status)]), flush=True)


class Runner:
    def __init__(self) -> None:
        self.server = subprocess.Popen(
            [sys.executable, __file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def once(self, command: Sequence[object], may_refuse: bool = False) -> Run:
        assert self.server.stdin is not None and self.server.stdout is not None
        with tempfile.NamedTemporaryFile() as output:
            print(json.dumps([list(map(str, command)), output.name]), file=self.server.stdin, flush=True)
            seconds, megabytes, status = json.loads(self.server.stdout.readline())
            if seconds >= PATIENCE or (may_refuse and status == OVER_A_LIMIT):
                return Run(seconds, megabytes, None)
            if status != 0:
                sys.exit(f"status {status} from {command}")
            result = json.loads(Path(output.name).read_text().splitlines()[-1])
        # A peer times itself, so that starting Python is not held against it.
        if isinstance(result, dict) and "answer" in result:
            seconds, result = result["seconds"], result["answer"]
        return Run(seconds, megabytes, result)

    def race(
        self, *commands: Sequence[object], seconds: float = REPEATING, may_refuse: Sequence[object] = ()
    ) -> list[Run]:
        """The median of up to nine runs of each command, as many as start within its `seconds`.

        The commands take turns, so that a slow spell of the machine falls on all of them.
        The fastest run would favour short commands, which more often fit within a fast spell.
        A refusal ends the benchmark, unless it comes from the command `may_refuse`.
        """
        runs: list[list[Run]] = [[] for _ in commands]
        spent = [0.0] * len(commands)
        for _ in range(9):
            for index, command in enumerate(commands):
                if spent[index] < seconds:
                    start = time.perf_counter()
                    runs[index].append(self.once(command, command == may_refuse))
                    spent[index] += time.perf_counter() - start
        return [sorted(own, key=lambda run: run.seconds)[(len(own) - 1) // 2] for own in runs]


if __name__ == "__main__":
    serve()
