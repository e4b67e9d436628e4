import json
import os
import shutil

import pytest

from mpcrail.cli import main

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright: pip install '.[test]'")
    names = os.environ.get("MPCRAIL_TEST_BROWSER"), "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if not program:
        pytest.skip("needs Chromium: run .ci/install-browser, or set MPCRAIL_TEST_BROWSER")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="session")
def displib_page(tmp_path_factory):
    """Of two trains that want one resource at once."""
    folder = tmp_path_factory.mktemp("displib")
    train = [
        {"start_ub": 0, "successors": [1]},
        {"min_duration": 5, "resources": [{"resource": "bridge"}], "successors": [2]},
        {"successors": []},
    ]
    starts = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (5, 0, 2), (5, 1, 1), (10, 1, 2)]
    events = [dict(zip(("time", "train", "operation"), start, strict=True)) for start in starts]
    problem, solution, page = (folder / name for name in ("problem.json", "solution.json", "page.html"))
    problem.write_text(json.dumps({"trains": [train, train], "objective": []}))
    solution.write_text(json.dumps({"objective_value": 0, "events": events}))
    assert main(["solve", str(problem), "--check", str(solution), "--report", str(page)]) == 0
    return page
