"""Find where a timetable hurts, shift one line, and test whether that helps. Give it a scenario's folder."""

import sys

import mpcrail

timetable = mpcrail.load_scenario(sys.argv[1])
month = mpcrail.compare(timetable, "dispatcher", seeds=30)
# A cause that turns up on one or two days is bad luck, and no fault of the timetable.
worst = mpcrail.explain(month, by="cause").query("share_of_days >= 0.1").head(5)
print(worst[["cause", "train", "delayed_train", "name", "share_of_days", "knock_on_s"]].to_string())

# A minute more behind the train that holds it up.
shifted = mpcrail.vary(timetable, shift={worst.delayed_line.iloc[0]: "1min"})
# Other days than those that suggested the change, or chance would flatter it.
print(mpcrail.compare({"today": timetable, "shifted": shifted}, "dispatcher", seeds="100-129").answer)
