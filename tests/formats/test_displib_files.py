"""Reading DISPLIB's documents, and checking a solution."""

import gzip
import json

import pytest
from shops import delay, line, operation

from mpcrail import InputError, PlanError, displib


def problem():
    first = line(operation(5, "a", release=3, start_ub=0), operation(5, "b"))
    second = line(operation(0), operation(5, "a", start_lb=2), operation(5, "b"))
    return {"trains": [first, second], "objective": [delay(1, 3, 18, 2, increment=7)]}


EVENTS = [(0, 0, 0), (0, 1, 0), (5, 0, 1), (8, 1, 1), (13, 0, 2), (13, 1, 2), (18, 1, 3)]


def solution(events=EVENTS, **more):
    return {"events": [dict(zip(("time", "train", "operation"), one, strict=True)) for one in events], **more}


def test_a_step_is_paid_at_its_threshold():
    assert displib.check(problem(), solution()).cost == 7
    assert displib.check(problem(), solution([*EVENTS[:-1], (20, 1, 3)])).cost == 11


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({3: (7, 1, 1)}, "not released until 8"),
        ({4: EVENTS[5], 5: EVENTS[4]}, "has not left yet"),
        ({6: (17, 1, 3)}, "min_duration"),
        ({0: (1, 0, 0)}, "start_ub"),
        ({5: None}, "no successor"),
        ({6: None}, "does not run from its first operation to its last"),
        ({2: EVENTS[3], 3: EVENTS[2]}, "listed after"),
        ({6: (18, 2, 0)}, "does not exist"),
    ],
)
def test_a_broken_rule_is_named(changes, message):
    events = filter(None, (changes.get(place, event) for place, event in enumerate(EVENTS)))
    with pytest.raises(PlanError, match=message):
        displib.check(problem(), solution(events))


def test_a_wrong_objective_value_is_a_warning(caplog):
    assert displib.check(problem(), solution(objective_value=6)).cost == 7
    assert "objective_value is 6, but its events cost 7" in caplog.text


def test_unix_times_are_accepted():
    now = 1_750_000_000
    first = line(operation(0), operation(5, "a", start_lb=now, release=3), operation(5, "b"))
    second = line(operation(0), operation(5, "a", start_lb=now + 2), operation(5, "b"))
    late = {"trains": [first, second], "objective": [delay(0, 3, now + 10, 5), delay(1, 3, now + 12, 2)]}
    assert displib.solve(late, work=0.1).cost == 12  # the second waits 6 s for the first's release


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"min_duration": -1}, "train 1, operation 1: min_duration is -1"),
        ({"start_lb": 1.5}, "start_lb is 1.5"),
        ({"start_ub": True}, "start_ub is true"),
        ({"min_durations": 1}, "Did you mean 'min_duration'"),
        ({"successors": [1]}, "not a later operation"),
        ({"successors": []}, "only the last may be an exit"),
        ({"successors": [3]}, "only the first may be an entry"),
        ({"resources": ["a"]}, "an object with resource is expected"),
        ({"resources": [{"resource": "a"}] * 1001}, "over the limit of 1,000"),
    ],
)
def test_a_malformed_operation_is_named(change, message):
    document = problem()
    document["trains"][1][1] |= change
    with pytest.raises(InputError, match=message):
        displib.solve(document)


def test_a_problem_past_the_size_is_refused():
    with pytest.raises(InputError, match="over the limit of 500,000"):
        displib.solve({"trains": [[{"successors": []}]] * 500_001, "objective": []})


def test_files_may_be_gzipped_or_carry_a_byte_order_mark(tmp_path):
    text, path = json.dumps(problem()), tmp_path / "problem.json"
    for data in (gzip.compress(text.encode()), text.encode("utf-8-sig"), text.encode("utf-16")):
        path.write_bytes(data)
        assert displib.check(path, solution()).cost == 7
    for data, message in ((gzip.compress(text.encode())[:-9], "damaged gzip"), (b"{", "not valid JSON")):
        path.write_bytes(data)
        with pytest.raises(InputError, match=message):
            displib.check(path, solution())
