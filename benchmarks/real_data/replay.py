"""How closely the replay of a recorded day follows the record, under each controller.

python -m benchmarks.real_data.replay RECORD.csv DATE [CONTROLLER...]
"""

import argparse
from pathlib import Path

import numpy as np

import mpcrail
from benchmarks.real_data.forecast import read_day


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    parser.add_argument("date")
    parser.add_argument("controllers", nargs="*", default=["timetable", "fcfs"])
    arguments = parser.parse_args()
    scenario, _ = mpcrail.import_timetable(arguments.record, date=arguments.date)
    day = read_day(arguments.record, arguments.date)
    recorded = np.array([event.delay for train in scenario.trains for event in day.events[train.name]], float)
    known = ~np.isnan(recorded)
    print(f"recorded: mean delay {recorded[known].mean():.1f} s over {known.sum():,} events")
    for controller in arguments.controllers:
        delays = mpcrail.run(scenario, controller).events.delay_s.to_numpy()[known]
        errors = np.abs(delays - recorded[known])
        close = np.mean(errors <= 60)
        print(
            f"{controller}: mean {delays.mean():.1f} s, error {errors.mean():.1f} s, {close:.0%} within 60 s"
        )


if __name__ == "__main__":
    main()
