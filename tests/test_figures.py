"""The command that writes the manual's figures."""

import runpy
from pathlib import Path
from types import SimpleNamespace

figures = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "benchmarks" / "figures.py")))


def test_every_marker_has_its_part_and_every_part_its_marker():
    parts = [part for part, _ in figures.declared()]
    assert len(parts) == len(set(parts))
    marked = set()
    for page in figures.pages():
        text = page.read_text("utf-8")
        places = [place["part"] for place in figures.PLACE.finditer(text)]
        assert len(places) == text.count("<!-- figures") == text.count("<!-- end"), page.name
        marked.update(places)
    assert marked == set(parts)


def test_a_part_replaces_only_what_stands_between_its_own_markers(tmp_path):
    page = tmp_path / "page.md"
    form = "<!-- figures: a -->\n{}<!-- end -->\ntext\n<!-- figures: a-b -->\nother\n<!-- end -->\n"
    page.write_text(form.format("old\n"))
    assert figures.write("a", r"new \1", page)
    assert not figures.write("b", "none", page)
    assert page.read_text() == form.format("new \\1\n")
