"""Time against width, as SVG with a panel for each problem."""

from math import log10

# By problem and program, each width with its seconds.
Curves = dict[str, dict[str, list[tuple[int, float]]]]
STROKES = {"courcelle": ("#0072b2", ""), "dense": ("#e69f00", "6 3"), "sparse": ("#009e73", "2 3")}
TIMES = {0.001: "1 ms", 0.01: "10 ms", 0.1: "100 ms", 1: "1 s", 10: "10 s", 100: "100 s"}
PANEL = 240


def height(seconds: float) -> float:
    return round(150 - 55 * log10(seconds), 1)


def text(x: float, y: float, content: object, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{content}</text>'


def stroke(program: str, points: list[tuple[float, float]]) -> str:
    (colour, dashes), path = STROKES[program], " ".join(f"{x},{y}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2.5" stroke-dasharray="{dashes}"/>'


def time_against_width(curves: Curves) -> str:
    parts = [text(55, height(seconds) + 4, name, "end") for seconds, name in TIMES.items()]
    for index, (problem, programs) in enumerate(curves.items()):
        left, widths = 65 + PANEL * index, sorted({width for points in programs.values() for width, _ in points})
        place = {own: left + 10 + (PANEL - 50) * (own - widths[0]) // (widths[-1] - widths[0]) for own in widths}
        middle = left + (PANEL - 30) / 2
        parts += [f'<path d="M{left} {height(seconds)}h{PANEL - 30}" stroke="#dde2ea"/>' for seconds in TIMES]
        parts += [
            text(middle, 24, problem),
            text(middle, 352, "width"),
            *(text(place[own], 334, own) for own in widths),
        ]
        parts += [
            stroke(name, [(place[width], height(own)) for width, own in points]) for name, points in programs.items()
        ]
    for index, program in enumerate(STROKES):
        left = 230 + 130 * index
        parts += [stroke(program, [(left, 376), (left + 30, 376)]), text(left + 38, 380, program, "start")]
    frame = f'width="{45 + PANEL * len(curves)}" height="395" font-family="sans-serif" font-size="13"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>',
            '<rect width="100%" height="100%" fill="#fff"/>',
            *parts,
            "</svg>\n",
        ]
    )
