"""The difference between two plans, as things to do."""

from dataclasses import dataclass, field
from typing import Any, Self

from mpcrail.advice.changes import Difference
from mpcrail.advice.grouping import grouped
from mpcrail.advice.instructions import Instructor
from mpcrail.advice.lines import LineRow, line_rows
from mpcrail.advice.screen import Action, Step, full_text, heading, screen
from mpcrail.control.observation import Observation
from mpcrail.plans.plan import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """What to do to get from one plan to another. `print` shows a screen of it.

    The costs are forecasts of the whole run under each plan. Each of the `actions` has `time_s`, `station`,
    `trains`, `text` and `saves_s`. At a closure, `lines` has a row for each line that is affected.
    """

    cost_in_force_s: float
    cost_s: float
    actions: tuple[Action, ...]
    lines: tuple[LineRow, ...]
    plan: Plan
    _heading: tuple[str, ...] = field(default=())

    @classmethod
    def between(cls, observation: Observation, plan: Plan, against: Plan | None = None) -> Self:
        """Describe any plan, against another or the one in force. PlanError if either cannot be followed."""
        difference = Difference(observation, observation.plan if against is None else against, plan)
        instructor, events, actions = Instructor(difference), observation.graph.events, []
        for group, saves in grouped(difference):
            told = instructor.instructions([difference.changes[one] for one in sorted(group)])
            if not told:  # such as the platform of a train that is cancelled
                continue
            steps = tuple(Step(one.kind, instructor.text(one)) for one in told)
            trains = tuple(dict.fromkeys(events.train_name(event) for one in told for event in one.events))
            actions.append(
                Action(told[0].time, told[0].station, trains, full_text(steps, saves), saves, steps)
            )
        costs = difference.before.cost_s, difference.after.cost_s
        actions.sort(key=lambda one: one.time_s)
        rows = tuple(line_rows(difference))
        return cls(*costs, tuple(actions), rows, difference.after.plan, heading(observation, *costs))

    def text(self, *, whole: bool = False) -> str:
        """A screen with the actions that save most, or the whole list."""
        return "\n".join(screen(self._heading, self.lines, self.actions, whole))

    def to_dict(self) -> dict[str, Any]:
        """What `mpcrail advise --json` prints."""
        return {
            "cost_in_force_s": self.cost_in_force_s,
            "cost_s": self.cost_s,
            "actions": [
                {**one._asdict(), "steps": [step._asdict() for step in one.steps]} for one in self.actions
            ],
            "lines": [one._asdict() for one in self.lines],
        }

    def __repr__(self) -> str:
        return self.text()
