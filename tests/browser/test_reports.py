"""What Chromium draws of the reports. `COURCELLE` names the command, and `CHROMIUM` may name the browser."""

import json
import os
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

EXAMPLES = Path(__file__).parents[2] / "examples"
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
BLUE = "rgb(0, 114, 178)"

# Each vertex by its title, and each line by the vertices on which it ends.
PICTURES = """pictures => pictures.map(picture => {
    const vertices = [...picture.querySelectorAll(':scope > g:has(> circle)')].map(group => {
        const dot = [...group.querySelectorAll('circle')].pop();
        return {title: group.querySelector('title').textContent, fill: getComputedStyle(dot).fill,
            crossed: group.querySelector('path') !== null, centre: [dot.cx, dot.cy].map(own => own.baseVal.value),
            dot: dot.getBoundingClientRect(), label: group.querySelector('text').getBoundingClientRect()};
    });
    const at = (x, y) => vertices.find(own => Math.hypot(own.centre[0] - x.baseVal.value, own.centre[1] - y.baseVal.value) < 2)?.title;
    const lines = [...picture.querySelectorAll('line')].map(line =>
        ({ends: [at(line.x1, line.y1), at(line.x2, line.y2)], stroke: getComputedStyle(line).stroke}));
    return {frame: picture.getBoundingClientRect(), vertices, lines};
})"""


@pytest.fixture(scope="module")
def browser():
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "install Chromium, or name it in CHROMIUM"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(params=[1200, 400])
def show(browser, tmp_path, request):
    """Runs the command, opens its report, and checks what holds of every report."""

    def run(*arguments):
        report, page, events = tmp_path / "report.html", browser.new_page(), []
        command = [os.environ["COURCELLE"], *arguments, "--report", report, "--json"]
        result = json.loads(subprocess.check_output(command, cwd=EXAMPLES))
        page.set_viewport_size({"width": request.param, "height": 800})
        page.on("request", lambda own: events.append(own.url))
        page.on("console", lambda own: events.append(own.text))
        page.goto(report.as_uri())
        assert events == [report.as_uri()]
        assert page.evaluate("document.documentElement.scrollWidth") <= request.param
        pictures = page.locator(".pieces > svg").evaluate_all(PICTURES)
        for picture in pictures:
            boxes = [vertex[part] for vertex in picture["vertices"] for part in ("dot", "label")]
            assert all(box["width"] > 0 and holds(picture["frame"], box) for box in boxes)
            assert not any(overlap(a["dot"], b["dot"]) for a, b in combinations(picture["vertices"], 2))
        return result, page, *([own for picture in pictures for own in picture[key]] for key in ("vertices", "lines"))

    return run


def holds(outer, inner):
    return all(outer[a] <= inner[a] and inner[b] <= outer[b] for a, b in [("left", "right"), ("top", "bottom")])


def overlap(a, b):
    return a["left"] < b["right"] and b["left"] < a["right"] and a["top"] < b["bottom"] and b["top"] < a["bottom"]


def test_a_graph_has_its_edges_its_witness_and_its_decomposition(show):
    result, page, vertices, lines = show("mso", "min", "graphs/petersen.gr", "formulas/vertex-cover.mso", "--stats")
    edges = [line.split() for line in (EXAMPLES / "graphs/petersen.gr").read_text().splitlines() if line[0].isdigit()]
    assert page.inner_text("h1") == "The minimum is 6."
    assert sorted(sorted(line["ends"]) for line in lines) == sorted(map(sorted, edges))
    assert len(vertices) == 10 and {own["title"] for own in vertices if own["fill"] == BLUE} == set(
        result["witness"]["X"]
    )
    bags = page.locator(".scroll svg g")
    assert all(bag.is_visible() for bag in bags.all())
    assert (
        max(int(text) for text in bags.locator("text").all_text_contents() if text.isdigit())
        == result["stats"]["largest_table"]
    )


def test_chosen_edges_are_coloured_lines(show):
    result, _, _, lines = show("mso", "min", "graphs/village.graphml", "formulas/spanning-tree.mso", "--incidence")
    [chosen] = result["witness"].values()
    assert sorted("-".join(line["ends"]) for line in lines if line["stroke"] == BLUE) == sorted(chosen)
    assert len(chosen) < len(lines)


def test_a_counterexample_keeps_one_end_of_each_conflict(show):
    query = 'q :- staff(_, "Bo", T, _), teams(T, "Oslo")'
    result, _, vertices, lines = show("cqa", "certain", "staff/staff.cqa", "--query", query, "--witness")
    kept = {own["title"] for own in vertices if own["fill"] == BLUE}
    assert len(lines) == 3 and all(len(kept & set(line["ends"])) == 1 for line in lines)
    for own in vertices:
        assert own["crossed"] != (own["title"] in kept) == (own["title"].rsplit(" (", 1)[0] in result["counterexample"])


def test_cleaning_crosses_out_what_it_removes(show):
    result, page, vertices, _ = show("cqa", "clean", "shop/shop.cqa")
    crossed = {own["title"].rsplit(" (", 1)[0] for own in vertices if own["crossed"]}
    assert crossed and crossed <= set(result["removed"]) == set(page.locator("td:nth-child(4)").all_inner_texts())


def test_bars_are_as_long_as_their_ranges(show):
    result, page, _, _ = show(
        "cqa", "certain", "staff/staff.cqa", "--query", "SELECT team, SUM(pay) FROM staff GROUP BY team"
    )
    ranges = [(int(own["min"]), int(own["max"])) for _, own in result["answers"]]
    unit = page.locator(".scale").first.bounding_box()["width"] / max(most for _, most in ranges)
    widths = [bar.bounding_box()["width"] for bar in page.locator(".open").all()]
    assert widths == pytest.approx([unit * (most - least) for least, most in ranges], abs=3)


def test_text_stays_text_and_long_labels_stay_in_their_frames(show, tmp_path):
    cells = ["<img src=x>", "</svg><b>&amp;", "W" * 9, "漢" * 9, "a" * 300]
    (tmp_path / "t.csv").write_text(
        "k,v\n" + "".join(f"{key},{cell}{end}\n" for key, cell in enumerate(cells) for end in "12"), "utf-8"
    )
    _, page, vertices, _ = show(
        "cqa", "count", tmp_path / "t.csv", "--constraint", "key t(k)", "--query", "SELECT v FROM t"
    )
    assert sorted(page.locator("td:first-child").all_inner_texts()) == sorted(
        cell + end for cell in cells for end in "12"
    )
    assert len(vertices) == 10 and page.locator("img, b").count() == 0
