"""The options, the progress and the warnings of one call."""

import re
import secrets
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from operator import index
from types import FrameType
from typing import Literal, SupportsIndex, TypedDict

from . import _native
from ._errors import InputError, InputWarning, reworded


@dataclass(frozen=True)
class Progress:
    """How far a call has come: what it does, the steps done and planned if it knows them, and its seconds so far."""

    activity: str
    steps: tuple[int, int] | None
    elapsed: float


class Options(TypedDict, total=False):
    """The keywords that every call takes. None of them changes an answer.

    timeout: in seconds.
    max_memory: of the whole process, in bytes or as in "4G". By default, half of the machine's.
    threads: by default, one for each core.
    progress: True for a line on standard error, or a function that is given a `Progress` twenty times a second.
    engine, encoding, literal, max_rows, input_encoding: as the flags of the command.
    """

    timeout: float | None
    max_memory: int | str | None
    threads: int | None
    progress: bool | Callable[[Progress], object]
    engine: Literal["auto", "mso", "hypergraph", "sat"]
    encoding: Literal["auto", "paper", "compact"]
    literal: bool
    max_rows: int | None
    input_encoding: str | None


class _ProgressLine:
    def __init__(self) -> None:
        self.shown = ""

    def __call__(self, now: Progress) -> None:
        if now.elapsed >= 0.5:
            share = f" {100 * now.steps[0] // now.steps[1]}%" if now.steps and now.steps[1] else ""
            self.show(f"{now.activity}{share}, {now.elapsed:.0f} s")

    def show(self, text: str) -> None:
        if text != self.shown:
            print(f"\r{text.ljust(len(self.shown))}", end="" if text else "\r", file=sys.stderr, flush=True)
            self.shown = text


def natural(name: str, number: SupportsIndex) -> int:
    """For the native module, which takes 64 bits."""
    if not 0 <= index(number) < 2**64:
        raise InputError(f"{name} is a whole number from 0 to 2**64 - 1, and not {number}")
    return index(number)


def seed_or_random(seed: SupportsIndex | None) -> int:
    return secrets.randbits(64) if seed is None else natural("seed", seed)


def _bytes_of(size: int | str) -> int:
    if not isinstance(size, str):
        return int(size)
    parts = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT]?)(?:I?B)?", size.strip().upper())
    if not parts:
        raise InputError(f'max_memory is a size such as 500000000 or "4G", and not {size!r}')
    return int(Decimal(parts[1]) * 1024 ** " KMGT".index(parts[2] or " "))


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Places the warning at the user's call."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("courcelle._", "contextlib", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(reworded(message), category, stacklevel=level)


@contextmanager
def running(options: Options, *, is_quiet: bool = False) -> Iterator[_native.Run]:
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    memory, line = options.get("max_memory"), _ProgressLine()
    sizes = {
        "max_memory": None if memory is None else _bytes_of(memory),
        "threads": options.get("threads"),
        "max_rows": options.get("max_rows"),
    }
    usual = {"timeout": None, "engine": "auto", "encoding": "auto", "literal": False, "input_encoding": None}
    checked = {name: None if size is None else natural(name, size) for name, size in sizes.items()}
    wanted = options.get("progress", False)
    show = wanted if callable(wanted) else line
    run = _native.Run({**usual, **options, **checked}, (lambda *now: show(Progress(*now))) if wanted else None)
    try:
        yield run
    finally:
        line.show("")
        for message in () if is_quiet else dict.fromkeys(run.take_warnings()):
            warn(message)
