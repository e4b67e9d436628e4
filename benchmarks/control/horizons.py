"""Cost against the horizon, with mpcrail's window and with the papers'."""

from benchmarks.common.dutch import dutch_runs
from benchmarks.common.runs import column, excess, markdown

SEEDS = 30
HORIZONS = 5, 15, 30, 60


def table() -> str:
    best, rows = dutch_runs("mpc", SEEDS, HORIZONS[-1]), []
    for horizon in HORIZONS:
        runs = [dutch_runs(spec, SEEDS, horizon) for spec in ("mpc", "mpc,edge=cut")]
        rows.append([f"{horizon} min", *(excess(own, best) if own != best else "0" for own in runs)])
    return (
        f"With a horizon of {HORIZONS[-1]} minutes, `mpc` costs {column(best, 'cost_s').mean() / 60:,.0f} "
        "minutes on average. The table gives the minutes by which the others cost more. For `dispatcher` "
        f"that is {excess(dutch_runs('dispatcher', SEEDS), best)}.\n\n"
        + markdown(["Horizon", "`mpc`", "`mpc,edge=cut`"], rows)
    )


PARTS = {"horizons": table}
