"""A horizon sweep on `dutch`, beside the figures of Kersbergen, van den Boom and De Schutter (2016)."""

from benchmarks.common.dutch import dutch_runs
from benchmarks.common.runs import column, excess, markdown, saving
from mpcrail.study.paired import reduction

SEEDS = 30
# Their Tables 4 and 5, centralised MPC: the delay saved in percent, and the mean and longest step in seconds.
PAPER = {30: (17.9, 0.31, 4.34), 45: (20.0, 1.93, 158), 60: (21.6, 5.6, 736), 75: (21.9, 11.8, 1009)}


def costs() -> str:
    runs = {f"`{spec}`": dutch_runs(spec, SEEDS) for spec in ("timetable", "fcfs", "dispatcher")}
    runs |= {f"`mpc`, {horizon} min": dutch_runs("mpc", SEEDS, horizon) for horizon in PAPER}
    runs["`hindsight`"] = known = dutch_runs("hindsight", SEEDS)
    rows = [
        [
            label,
            f"{column(own, 'cost_s').mean() / 60:,.0f}",
            *("" if label == base else saving(own, runs[base]) for base in ("`dispatcher`", "`timetable`")),
            "" if own is known else excess(own, known),
        ]
        for label, own in runs.items()
    ]
    header = ["Controller", "Cost", "Below `dispatcher`, %", "Below `timetable`, %", "Regret"]
    gap = column(known, "cost_s") - column(known, "bound_s")
    return (
        f"{markdown(header, rows)}\n\n"
        f"The unavoidable delay is {column(known, 'unavoidable_delay_s').mean() / 60:,.0f} minutes. "
        f"`hindsight` proves its plan optimal on {sum(gap == 0)} of the {SEEDS} seeds, and on average its "
        f"bound is {gap.mean() / 60:,.0f} minutes below its cost."
    )


def beside_the_paper() -> str:
    uncontrolled, rows = column(dutch_runs("timetable", SEEDS), "total_delay_s"), []
    for horizon, (saved, mean_s, longest_s) in PAPER.items():
        own = dutch_runs("mpc", SEEDS, horizon)
        rows.append(
            [
                f"{horizon} min",
                f"{100 * reduction(column(own, 'total_delay_s'), uncontrolled).value:.1f} ({saved})",
                f"{column(own, 'step_time_mean_s').mean():.3f} ({mean_s})",
                f"{column(own, 'step_time_max_s').max():.2f} ({longest_s:,})",
                f"{column(own, 'steps_proven_optimal').sum() / column(own, 'steps').sum():.1%}",
            ]
        )
    header = ["Horizon", "Delay below `timetable`, %", "Mean step, s", "Longest step, s", "Steps proven"]
    return markdown(header, rows)


PARTS = {"2016-costs": costs, "2016-paper": beside_the_paper}
