"""Crashes, hangs and interrupts, and whose fault a failure is."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numba
import pytest

import mpcrail
from mpcrail import interrupts
from mpcrail.errors import ControllerError
from mpcrail.kernels.compiled import helper, kernel, poll_interrupt
from mpcrail.kernels.fingerprint import fingerprint
from mpcrail.model.units import parse_minutes

compiled = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="needs the compiler")


class Calling:
    def __init__(self, function):
        self.decide = self.estimate = function


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MPCRAIL_CACHE", str(tmp_path))
    return tmp_path / "kernels"


@pytest.fixture
def ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


def adder(step=1, file="a.py"):
    space = {"__name__": __name__, "STEP": step, "helper": helper}
    source = "@helper\ndef inner(x): return x + STEP\ndef add(x): return inner(x)"
    exec(compile(source, file, "exec"), space)
    return kernel(space["add"])


@compiled
def test_the_cache_goes_by_content_alone(cache):
    assert adder()(1) == 2
    moved = adder(file="b.py")
    assert moved(1) == 2 and moved.stats.cache_hits
    assert fingerprint(adder(step=5)) != fingerprint(moved)
    assert adder(step=5)(1) == 6


@compiled
@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:900] + bytes(99) + data[999:]])
def test_a_damaged_cache_heals(cache, damage):
    adder()(1)
    (file,) = cache.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    first, second = adder(), adder()
    assert first(1) == second(1) == 2
    assert second.stats.cache_hits and not first.stats.cache_hits


@compiled
def test_a_cache_that_cannot_be_written_is_named_and_done_without(cache, capsys):
    cache.touch()
    assert adder()(1) == 2
    assert str(cache) in capsys.readouterr().err


def test_ctrl_c_ends_a_long_kernel(cache, ctrl_c):
    @kernel
    def count(end):
        state = 1
        for _ in range(end):
            poll_interrupt()
            state = (state * 31 + 7) % 1_000_003
        return state

    count(1)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, ctrl_c).start()
        count(2**62)


def test_an_interrupt_in_a_callback_waits_for_the_native_call(ctrl_c):
    reached = []
    with pytest.raises(KeyboardInterrupt):
        interrupts.shielded(lambda: (ctrl_c(), reached.append(True)))()
    assert reached
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupt_in_a_finaliser_comes_again(ctrl_c):
    class Doomed:
        def __del__(self):
            ctrl_c()

    outlasted = False
    with pytest.raises(KeyboardInterrupt), interrupts.guarded():
        Doomed()
        for _ in range(2000):
            threading.Event().wait(0.01)
        outlasted = True
    assert not outlasted


def test_an_interrupt_that_a_library_disguises_is_no_fallback(ctrl_c):
    def decide(observation):
        try:
            ctrl_c()
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None

    with pytest.raises(KeyboardInterrupt):
        mpcrail.run("corridor", Calling(decide))


def test_a_controller_that_exits_fails_the_run():
    with pytest.raises(ControllerError, match="SystemExit"):
        mpcrail.run("corridor", Calling(lambda seen: sys.exit()))


@pytest.mark.parametrize("fault", [MemoryError, OSError, IndexError])
def test_a_fault_of_the_solver_is_no_fallback(monkeypatch, fault):
    def fail(*arguments):
        raise fault

    monkeypatch.setattr("mpcrail.solve.attempts.search", fail)
    with pytest.raises(fault):
        mpcrail.run("corridor", "mpc")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda facts: None, "NoneType"),
        (lambda facts: facts._replace(actual=facts.actual[:3]), "actual"),
        (lambda facts: facts._replace(time=facts.time + 1), "time"),
        (lambda facts: facts._replace(longer=facts.longer - 5), "longer"),
        (lambda facts: facts._replace(late=facts.late / 2), "float64"),
        (lambda facts: facts._replace(told=facts.late > 0), "told"),
    ],
)
def test_a_wrong_estimate_is_refused(change, named):
    with pytest.raises(mpcrail.InputError, match=named):
        mpcrail.run("corridor", estimator=Calling(lambda seen: change(seen.facts)))


def test_an_estimate_gets_the_types_of_the_kernels():
    narrow = Calling(lambda seen: seen.facts._replace(late=seen.facts.late.astype("int32")))
    late = mpcrail.Simulation("corridor", estimator=narrow).observation.facts.late
    assert late.dtype == "int64" and not late.flags.writeable


@pytest.mark.parametrize("tiny", [0.0001, 1e-7, "0.4s"])
def test_a_duration_may_not_round_to_zero(tiny):
    with pytest.raises(mpcrail.InputError, match="rounds to zero"):
        parse_minutes(tiny)


def test_highs_keeps_its_plan_and_its_bound_at_a_limit():
    scenario = Path(__file__).parents[1] / "runs" / "inputs" / "highs-at-its-limit"
    window = mpcrail.Simulation(scenario, horizon=180).observation.window()
    report = window.plan(window.solve("highs", mpcrail.Budget(effort=0.005), lazy=False)).report
    assert 0 < report.bound_s < 26_700 <= report.cost_s < report.cost_in_force_s  # around the optimum
    assert report.status == "unproven"


def test_compare_ends_without_pgrep_and_in_a_narrow_code_page(tmp_path):
    (tmp_path / "scenario.toml").write_text('name = "Łódź"', encoding="utf-8")
    (tmp_path / "timetable.csv").write_text("train,station,arrival,departure\nT,A,,08:00\nT,B,08:10,\n")
    command = [sys.executable, "-m", "mpcrail", "compare", tmp_path, "--workers", "2"]
    slim = os.environ | {"PATH": str(tmp_path), "PYTHONIOENCODING": "cp1252"}
    ended = subprocess.run(command, env=slim, capture_output=True, timeout=300, check=True)
    assert b"\\u0141" in ended.stdout
