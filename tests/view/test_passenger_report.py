"""The report's section on passengers, in headless Chromium."""

from browsing import expect, items, opened
from report_railway import SCRIPT, junction

import mpcrail


def test_the_menu_shows_each_train_s_load(browser, tmp_path):
    scenario = junction()
    first, *_, last = next(train.calls for train in scenario.trains if train.name == SCRIPT)
    group = {"origin": first.station, "destination": last.station, "time": "08:00", "count": 40}
    result = mpcrail.run(mpcrail.make_scenario(**mpcrail.scenario_parts(scenario), demand=[group]))
    with opened(browser, result.save(tmp_path / "run")) as page:
        expect(page.locator("#passengers")).to_contain_text("Late at their destination: 40 people")
        for train, runs in result.loads.groupby("train"):
            page.select_option("#loads select", train)
            bars = items(page, "loads", "People")
            assert [int(bar["People"]) for bar in bars if bar["Load"] == "real"] == runs.actual.tolist()
