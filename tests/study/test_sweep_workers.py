"""The same results from one process, from two, from Dask, and from a sweep that was killed."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import pytest
from sweep_support import Crashes, Keep, saved, untimed, wait_until, write_tiny

import mpcrail
from mpcrail.cli import main
from mpcrail.errors import MpcrailError
from mpcrail.study import cluster
from mpcrail.study.entrants import enter, unpack_entrant

GRID = {"controllers": ["fcfs", "mpc"], "seeds": 12, "horizon": "10,60", "sample": 2}
FLAGS = ["-c", "fcfs", "-c", "mpc", "--seeds", "12", "--horizon", "10,60", "--sample", "2"]
RUNS = 12 * 5  # a seed has three baselines, and mpc at two horizons
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return write_tiny(tmp_path_factory.mktemp("workers") / "tiny")


@pytest.fixture(scope="module")
def same_as_one_worker(tiny):
    reference = tiny.with_name("reference")
    mpcrail.sweep(tiny, **GRID, workers=1, out=reference)

    def check(out):
        for name in ("runs.csv", "baselines.csv", "summary.csv"):
            assert untimed(out / name) == untimed(reference / name)
        assert len(saved(out)) == RUNS  # none was saved twice

    return check


@contextmanager
def started(*arguments, **options):
    """Python in a process group of its own, which ends with the block."""
    process = subprocess.Popen([sys.executable, *map(str, arguments)], start_new_session=True, **options)
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_two_workers(tiny, tmp_path, same_as_one_worker):
    mpcrail.sweep(tiny, **GRID, workers=2, out=tmp_path)
    same_as_one_worker(tmp_path)


@posix
@pytest.mark.exhaustive
def test_ctrl_c_then_kill_9_then_resuming(tiny, tmp_path, same_as_one_worker):
    arguments = ["sweep", str(tiny), *FLAGS, "--out", str(tmp_path), "--workers"]
    command = ["-m", "mpcrail", *arguments, "2"]
    with started(*command, stderr=subprocess.PIPE, text=True) as sweep:
        wait_until(lambda: saved(tmp_path) or sweep.poll() is not None)
        os.killpg(sweep.pid, signal.SIGINT)  # as a terminal does
        errors = sweep.communicate(timeout=300)[1]
    assert sweep.returncode == 130
    assert "The same command resumes" in errors
    assert "Traceback" not in errors
    first = saved(tmp_path)
    with started(*command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as sweep:
        wait_until(lambda: len(saved(tmp_path)) > len(first) or sweep.poll() is not None)
        sweep.kill()
        sweep.communicate(timeout=300)  # the pipe closes only when the orphaned workers have ended
    second = saved(tmp_path)
    assert len(first) < len(second) < RUNS
    assert main([*arguments, "1"]) == 0
    assert saved(tmp_path)[: len(second)] == second
    same_as_one_worker(tmp_path)


def test_a_run_that_kills_its_process_fails_alone(tiny):
    with pytest.warns(RuntimeWarning, match="died twice"):
        runs = mpcrail.compare(tiny, [Crashes(), "mpc"], sample=10, workers=2).runs
    assert runs.error.notna().tolist() == [True, False]


def test_a_worker_refuses_a_spec_that_names_other_code_there():
    entrant = enter("mpc", "mpc")
    assert unpack_entrant(entrant.packed()) == entrant
    with pytest.raises(MpcrailError, match="other code for the controller mpc"):
        unpack_entrant(entrant._replace(entry=entrant.entry.model_copy(update={"sha256": "0"})).packed())


SCRIPT = """
import sys, mpcrail
from mpcrail.controllers.mpc import Mpc
NODES = {nodes}
class Mine:
    def __init__(self):
        super().__init__()
        self.stations, self.rule = set("ABCDEFG"), lambda: NODES
    def decide(self, observation):
        assert "A" in {{"A", "B", "C", "D"}}
        return Mpc(nodes=self.rule()).decide(observation)
print(mpcrail.compare("corridor", Mine(), workers=2, out=sys.argv[1]).runs.cost_s.tolist())
"""


def test_a_script_needs_no_main_guard_and_knows_its_own_class_again(tmp_path):
    def run_script(text):
        (tmp_path / "script.py").write_text(text)
        command = [sys.executable, tmp_path / "script.py", tmp_path / "out"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert run_script(SCRIPT.format(nodes=100)).stdout == "[1800]\n"
    assert run_script("# moved down\n" + SCRIPT.format(nodes=100)).stdout == "[1800]\n"
    assert "code or state of Mine" in run_script(SCRIPT.format(nodes=101)).stderr


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers on loopback, in a folder from which they see none of the test's files."""
    quiet = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    file = folder / "scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(
            started("-m", "dask", "scheduler", *local, "--port", 0, "--scheduler-file", file, **quiet)
        )
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = [
            "-m",
            "dask",
            "worker",
            address,
            *local,
            "--nthreads",
            1,
            "--no-nanny",
            "--local-directory",
            folder,
        ]
        yield address, [stack.enter_context(started(*worker, **quiet)) for _ in range(2)]


@posix
@pytest.mark.exhaustive
def test_dask_with_a_worker_killed_part_way(tiny, tmp_path, same_as_one_worker, monkeypatch):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "cluster").mkdir()
    with dask_cluster(tmp_path / "cluster") as (address, workers), distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=300)

        def kill_one(done, total):
            if done == 10:
                workers[0].kill()

        mpcrail.sweep(tiny, **GRID, scheduler=address, out=tmp_path / "out", on_progress=kill_one)
        same_as_one_worker(tmp_path / "out")
        assert len(client.nthreads()) == 1

        # The worker cannot import this controller's module, so it must travel with the task.
        runs = mpcrail.sweep("corridor", Keep(), sample=10, scheduler=address).runs
        assert runs.cost_s.tolist() == [3060]

        monkeypatch.setattr(cluster, "engine_version", lambda: "mpcrail 0.0")
        with pytest.raises(MpcrailError, match=r"this study needs mpcrail 0\.0"):
            mpcrail.sweep("corridor", scheduler=address)


def test_a_sweep_names_the_worker_that_an_abandoned_run_holds(monkeypatch):
    distributed = pytest.importorskip("distributed")
    said = []

    def execute_packed(began, released):
        began.set()
        released.wait()

    local = {
        "processes": False,
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.Client(n_workers=1, threads_per_worker=1, **local) as client:
        began, released = distributed.Event(), distributed.Event()
        monkeypatch.setattr(cluster.log, "warning", lambda text, *_: (said.append(text), released.set()))
        hung = client.submit(execute_packed, began, released)
        began.wait()
        hung.cancel()
        runs = mpcrail.sweep("corridor", "timetable", sample=10, scheduler=client.scheduler.address).runs
    assert "abandoned run" in said[0]
    assert runs.cost_s.tolist() == [3060]
