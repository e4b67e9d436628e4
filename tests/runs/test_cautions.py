import shutil
from pathlib import Path

import pytest

import mpcrail
from mpcrail.cli import main
from mpcrail.runs.cautions import cautions_of

QUEUE = Path(__file__).parent / "inputs" / "queue-on-open-line"


def test_a_queue_longer_than_its_track_is_warned_of(tmp_path, capsys):
    assert main(["run", str(QUEUE), "--sample", "10", "-c", "timetable", "--out", str(tmp_path)]) == 0
    result = mpcrail.open_result(tmp_path)
    times = result.events.pivot_table("actual_s", "train", ["station", "kind"])
    left, came = times["A", "departure"], times["B", "arrival"]
    most = max(((left <= time) & (time < came)).sum() for time in left)
    assert most >= 23 and result.summary["tracks_overfull"] == 1
    warning = f"{most} trains are on the track from A to B, where about 2 could"
    assert warning in capsys.readouterr().err
    assert main(["report", str(tmp_path)]) == 0
    assert warning in (tmp_path / "report.html").read_text("utf-8")


def test_blocks_or_an_open_line_give_no_such_warning(tmp_path):
    folder = shutil.copytree(QUEUE, tmp_path / "blocks")
    (folder / "tracks.csv").write_text("from,to,blocks\nA,B,4\n")
    blocks = mpcrail.load_scenario(folder, {"network.tracks": "tracks.csv"})
    for result in (
        mpcrail.run(blocks, "timetable", sample=30),
        mpcrail.run(QUEUE, "timetable", delays=False),
    ):
        assert (result.summary["tracks_overfull"], cautions_of(result)) == (0, [])


class MovesAPlatform:
    """Once, two minutes before the arrival."""

    def __init__(self, train, call, platform):
        self.move, self.time = (train.name, call.station, platform), call.arrival - 120

    def decide(self, observation):
        if not self.time <= observation.time < self.time + 60:
            return observation.plan
        return observation.draft().change_platform(*self.move).plan()


@pytest.mark.parametrize(("delay", "dropped"), [("30s", 0), ("5min", 1)])
def test_a_plan_that_comes_too_late_is_counted_and_warned_of(delay, dropped):
    scenario = mpcrail.make_scenario(
        [
            {"train": "1", "station": "A", "departure": "08:00"},
            {"train": "1", "station": "B", "arrival": "08:10", "departure": "08:11", "platform": "1"},
            {"train": "1", "station": "C", "arrival": "08:20"},
        ],
        platforms=[{"station": "B", "platform": name} for name in "12"],
        measures={"platform_change": "1min"},
        information={"computing_delay": delay},
    )
    controller = MovesAPlatform(scenario.trains[0], scenario.trains[0].calls[1], "2")
    result = mpcrail.run(scenario, controller, strict=True)
    assert (result.summary["plans_dropped"], result.summary["platform_changes"]) == (dropped, 1 - dropped)
    assert ["dropped 1 of" in text for text in cautions_of(result)] == [True] * dropped
    if dropped:
        with pytest.warns(RuntimeWarning, match="dropped plans in 1 run of late"):
            mpcrail.compare(scenario, {"late": controller}, workers=1)
