"""The examples and the docs' code, run as written."""

import re
import runpy
import shlex
import tomllib
from importlib import import_module
from itertools import chain
from pathlib import Path

import pytest
from plugin_support import ROOT

import mpcrail
from mpcrail.cli import main


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def example(name, capsys):
    """Its variables, and the minutes that it prints."""
    names = runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
    return names, list(map(int, re.findall(r"(\d+) min", capsys.readouterr().out)))


def test_the_priority_rule_beats_the_timetable(capsys):
    timetable, rule = example("priority_rule.py", capsys)[1]
    assert rule < timetable


def test_the_custom_cost_helps_its_train_at_the_others_expense(capsys):
    train, everyone, favoured, everyone_then = example("custom_cost.py", capsys)[1]
    assert favoured < train
    assert everyone_then > everyone


def test_a_longer_horizon_pays(capsys):
    summary = example("horizon_sweep.py", capsys)[0]["study"].summary
    shortest, _, longest = summary[summary.controller == "mpc"].cost_s
    assert longest < shortest


def test_the_learned_policy_beats_the_timetable_on_new_seeds(capsys):
    pytest.importorskip("gymnasium")
    timetable, _, learned, _ = example("learned_policy.py", capsys)[1]
    assert learned < timetable


@pytest.mark.parametrize("name", ["railway_from_dataframes.py", "cpsat_constraint.py", "rollout.py"])
def test_an_example_is_short(name):
    assert len((ROOT / "examples" / name).read_text("utf-8").splitlines()) < 40


def test_cheaper_train_minutes_buy_passenger_minutes(capsys):
    dear, _, cheap = example("passenger_trade_off.py", capsys)[0]["points"]
    assert cheap["Passenger minutes"] < dear["Passenger minutes"]
    assert cheap["Train minutes"] > dear["Train minutes"]


def test_a_longer_headway_costs_more_and_control_saves_some(capsys):
    costs = example("railway_from_dataframes.py", capsys)[0]["costs"]
    assert (costs.diff()[1:] > 0).all(axis=None)
    assert (costs.mpc < costs.timetable).all()


def test_the_constraint_protects_the_expresses_at_a_price(capsys):
    names = example("cpsat_constraint.py", capsys)[0]
    summary = names["study"].summary.set_index("controller")
    assert summary.difference_vs_mpc_s["Protecting"] > 0
    assert not summary.fallbacks.any()

    def worst_for_expresses(controller):
        events = mpcrail.run(names["scenario"], controller, sample=5).events
        return (events.actual_s - events.alone_s)[events.train > "2"].max()

    assert worst_for_expresses(names["Protecting"]()) <= 60 < worst_for_expresses("mpc")
    spec = f"{ROOT / 'examples' / 'cpsat_constraint.py'}:Protecting"
    assert main(["compare", "corridor", "-c", spec, "--against", "mpc", "--workers", "1"]) == 0
    assert "Above mpc" in capsys.readouterr().out


def test_the_rollout_improves_on_its_base(capsys):
    timetable, base, rollout, _ = example("rollout.py", capsys)[1]
    assert rollout < base < timetable


def test_the_reference_is_that_of_the_docstrings():
    pytest.importorskip("gymnasium")
    api = runpy.run_path(str(ROOT / "docs" / "api.py"))
    assert api["PAGE"].read_text("utf-8") == api["page"](), "run python docs/api.py"


def test_every_folder_is_installed_and_in_the_architecture():
    # setup.py finds a folder by its __init__.py, and its other files by the patterns in pyproject.toml.
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"][
        "package-data"
    ]
    tops = ("mpcrail", "controllers", "plants", "scenarios")
    paths = chain.from_iterable((ROOT / top).rglob("[!.]*.*") for top in tops)
    for path in (one for one in paths if "__pycache__" not in one.parts):
        assert (path.parent / "__init__.py").exists(), path
        assert any(map(path.match, ["*.py", *patterns["*"]])), path
    inner = [path.parent.relative_to(ROOT).parts[1:] for path in (ROOT / "mpcrail").rglob("__init__.py")]
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    assert [parts for parts in inner if parts and f"`{'/'.join(parts)}`" not in page] == []


def test_the_manual_s_links_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, name, anchor)


@pytest.mark.parametrize(
    "page",
    [
        "tutorial.md",
        "plugins.md",
        "windows.md",
        "formats.md",
        "information.md",
        "measures.md",
        "formulation.md",
        "passengers.md",
        "advise.md",
    ],
)
def test_a_page_s_code_runs(page, capsys):
    """A Python block that begins with a file's name is saved. A block with no language is too long to run."""
    if page == "plugins.md":
        pytest.importorskip("gymnasium")
    blocks = re.findall(r"^```(python|sh)\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.M | re.S)
    assert blocks
    names = {"__name__": "__main__"}
    for language, code in blocks:
        if language == "sh":
            for line in code.splitlines():
                workers = ["--workers", "1"] if " compare " in line else []
                assert main([*shlex.split(line)[1:], *workers]) == 0, line
        elif file := re.match(r"# (\w+\.py)\n", code):
            Path(file[1]).write_text(code)
        else:
            exec(code, names)
    assert "kept the last good plan" not in capsys.readouterr().err


def test_every_public_name_can_be_imported():
    names = [name.replace("MeasuresWindow", "Window") for name in mpcrail.__all__]  # two names of one class
    assert [getattr(mpcrail, name).__name__ for name in mpcrail.__all__] == names


def test_the_manual_and_the_examples_import_only_public_names():
    pytest.importorskip("gymnasium")
    texts = [path.read_text("utf-8") for path in (*ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.py"))]
    imports = re.findall(r"^from (mpcrail\S*) import (.*)", "\n".join(texts), re.M)
    assert imports
    for module, names in imports:
        public_modules = (
            ["charts", "displib", "gym", "maxplus", "plants", "toolkit"] if module == "mpcrail" else []
        )
        assert set(names.split(", ")) <= {*import_module(module).__all__, *public_modules}
