import threading

from mpcrail.kernels import turns


def test_the_second_waits_for_the_first_and_no_lock_is_left(tmp_path):
    path, seen = tmp_path / "kernels" / "one.nbc", []

    def second():
        with turns.turn_at(path):
            seen.append(path.exists())

    other = threading.Thread(target=second)
    with turns.turn_at(path):
        other.start()
        other.join(0.2)
        path.touch()
    other.join()
    assert (seen, list(path.parent.iterdir())) == ([True], [path])


def test_nobody_waits_for_ever_or_fails_for_want_of_a_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "LONGEST_WAIT_S", 0.05)
    (tmp_path / "file").touch()
    with (
        turns.turn_at(tmp_path / "one"),
        turns.turn_at(tmp_path / "one"),
        turns.turn_at(tmp_path / "file" / "x"),
    ):
        assert (tmp_path / "one.lock").exists()
