"""What results look like in a notebook."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from html import escape
from pathlib import Path

MOST_ROWS = 50


def shown(value: object) -> str:
    """Python refuses to print an integer of thousands of digits."""
    if isinstance(value, int) and abs(value) >= 10**60:
        spare = max(0, value.bit_length() - 200)
        exponent, fraction = divmod(Decimal(abs(value) >> spare).log10() + spare * Decimal(2).log10(), 1)
        return f"{'-' if value < 0 else ''}{10**fraction:.6f}e+{exponent}"
    return "" if value is None else str(value)


def table(caption: str, columns: Sequence[str], rows: Iterable[Iterable[object]], total: int) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(shown(cell))}</{tag}>" for cell in cells) + "</tr>"

    rest = f"<p>and {total - MOST_ROWS:,} more</p>" if total > MOST_ROWS else ""
    body = "".join(line("td", row) for row in rows)
    grid = f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>" if columns and total else ""
    # Jupyter would read a dollar sign in a cell as the start of a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p>{grid}{rest}</div>'


def counted(number: int, noun: str) -> str:
    return f"{shown(number) if number >= 10**60 else format(number, ',')} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True)
class Report:
    """One HTML page that needs no network, as the command's `--report` writes it."""

    html: str = field(repr=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page to a file."""
        Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 40em; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(self.html)}"></iframe>'
