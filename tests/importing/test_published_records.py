import gzip

import pandas as pd
import pytest

import mpcrail

HEAD = "rid,date_of_service,location,planned_arrival_time,planned_departure_time,"
HEAD += "actual_arrival_time,actual_departure_time,late_canc_reason\n"


def british(date, train="1", hour=8):
    return (
        f"{train},{date},A,,{hour}:00,,{hour}:04,\n"
        f"{train},{date},B,{hour}:10,{hour}:11,{hour}:14,{hour}:15,\n"
        f"{train},{date},C,{hour}:20,,{hour}:24,,\n"
    )


def imported(tmp_path, text, **options):
    (tmp_path / "record.csv.gz").write_bytes(gzip.compress((HEAD + text).encode()))
    return mpcrail.import_timetable(tmp_path / "record.csv.gz", **options)


@pytest.mark.parametrize("dates", [("03/01/2023", "13/01/2023"), ("1/3/2023", "1/13/2023")])
def test_one_date_settles_the_order_of_day_and_month_for_all(tmp_path, dates):
    scenario, _ = imported(tmp_path, british(dates[0]) + british(dates[1], "2"), date="2023-01-03")
    assert [train.name for train in scenario.trains] == ["1"]
    assert (scenario.name, scenario.delays[0].amount) == ("record 2023-01-03", 240)


@pytest.mark.parametrize("dates", [("03/01/2023", "04/01/2023"), ("13/01/2023", "01/14/2023")])
def test_dates_that_fit_both_orders_or_neither_are_refused(tmp_path, dates):
    with pytest.raises(mpcrail.InputError, match=r"row 2: date .* is ambiguous"):
        imported(tmp_path, british(dates[0]) + british(dates[1], "2"))


def test_a_day_may_be_spread_over_a_folder_of_several_kinds_of_file(tmp_path):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress((HEAD + british("2023-01-13")).encode()))
    (tmp_path / "b.csv").write_text(HEAD + british("13/01/2023", "2", 9))
    frame = pd.read_csv(tmp_path / "b.csv").assign(rid=3, date_of_service=pd.Timestamp("2023-01-13"))
    frame.replace("^9:", "10:", regex=True).to_parquet(tmp_path / "c.parquet")
    (tmp_path / "d.csv").write_text(HEAD + british("2023-01-13"))
    scenario, account = mpcrail.import_timetable(tmp_path)
    assert [(train.name, train.calls[0].departure) for train in scenario.trains] == [
        (name, 3600 * hour) for name, hour in (("1", 8), ("2", 9), ("3", 10))
    ]
    assert account.amount("an earlier file has the same train") == 1


def test_cancelled_blank_and_wrong_times_are_counted_and_not_used(tmp_path):
    cancelled = "2,2023-01-03,A,,9:00,,,586\n2,2023-01-03,B,9:10,,,,586\n"
    wrong = british("2023-01-03", "3", 10).replace("10:14", "15:14").replace("10:24", "")
    scenario, account = imported(tmp_path, british("2023-01-03") + cancelled + wrong)
    assert [train.name for train in scenario.trains] == ["1", "3"]
    assert max(delay.amount for delay in scenario.delays) == 240
    assert [account.amount(words) for words in ("trains cancelled", "blank", "out of order")] == [1, 1, 1]


@pytest.mark.parametrize(
    ("data", "message"),
    [(gzip.compress(b"train" * 99, mtime=0)[:-9], "damaged gzip"), (b"PAR1\0\0", "as Parquet")],
)
def test_a_damaged_file_is_named(tmp_path, data, message):
    (tmp_path / "record.csv").write_bytes(data)
    with pytest.raises(mpcrail.InputError, match=message):
        mpcrail.import_timetable(tmp_path / "record.csv")


def with_cancelled(tmp_path, yes, no):
    rows = [f"{row},{no}" for row in british("2023-01-03").splitlines()]
    rows += [f"{row},{yes}" for row in british("2023-01-03", "2", 9).splitlines()]
    (tmp_path / "record.csv").write_text("\n".join([f"{HEAD.strip()},cancelled", *rows]))
    return mpcrail.import_timetable(tmp_path / "record.csv").scenario


@pytest.mark.parametrize(
    ("yes", "no"), [("1.0", "0.0"), ("WAHR", "FALSCH"), ("oui", "non"), ("t", "f"), ("Cancelled", "")]
)
def test_a_cancellation_is_read_in_every_spelling_of_yes(tmp_path, yes, no):
    assert [train.name for train in with_cancelled(tmp_path, yes, no).trains] == ["1"]


def test_a_cancellation_that_is_neither_yes_nor_no_is_refused(tmp_path):
    with pytest.raises(mpcrail.InputError, match="row 5: cancelled 'partly' is neither yes nor no"):
        with_cancelled(tmp_path, "partly", "no")


def test_train_numbers_that_a_spreadsheet_has_rounded_are_refused(tmp_path):
    """Two journeys would become one train."""
    with pytest.raises(mpcrail.InputError, match=r"row 2: train '2.02301E\+14' .* has rounded"):
        imported(tmp_path, british("2023-01-03", "2.02301E+14") + british("2023-01-03", "2.02301E+14", 9))
