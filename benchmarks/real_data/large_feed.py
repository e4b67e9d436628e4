"""Time and memory of `mpcrail import` on a feed, and on one ten times its size.

    python -m benchmarks.real_data.large_feed FEED.zip DATE [--copies 10] [--against COMMIT]

The large feed is so many copies of the railway side by side, each with ids and train numbers of its own.
With --against, the feed is also imported by the code of that commit of this clone.
Needs Linux or macOS, to read a process's peak memory.
"""

import argparse
import csv
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

TABLES = ("stops", "routes", "trips", "stop_times", "calendar", "calendar_dates", "transfers", "frequencies")
TABLES += ("shapes", "stop_time_overrides")
ROUNDS = 3
ROOT = Path(__file__).parents[2]


def is_key(column: str) -> bool:
    named = column in ("parent_station", "trip_short_name", "stop_name")
    return named or (column.endswith("_id") and column not in ("agency_id", "direction_id"))


def multiply(feed: Path, copies: int, target: Path) -> None:
    with zipfile.ZipFile(feed) as source, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as large:
        large.writestr("agency.txt", source.read("agency.txt"))
        for name in {f"{table}.txt" for table in TABLES} & set(source.namelist()):
            with io.TextIOWrapper(large.open(name, "w", force_zip64=True), "utf-8", newline="") as file:
                writer = csv.writer(file)
                for copy in range(copies):
                    rows = csv.reader(io.TextIOWrapper(source.open(name), "utf-8-sig", newline=""))
                    header = next(rows)
                    keys = list(map(is_key, header))
                    writer.writerows([] if copy else [header])
                    writer.writerows(
                        [
                            f"{copy}~{cell}" if key and cell else cell
                            for key, cell in zip(keys, row, strict=False)
                        ]
                        for row in rows
                    )


def check_out(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)
    return folder


def measure(label: str, code: Path, feed: Path, date: str, out: Path) -> float:
    """The processor time of the whole command, by the package in the folder `code`."""
    command = [
        sys.executable,
        "-m",
        "mpcrail",
        "import",
        str(feed.resolve()),
        "--date",
        date,
        "--out",
        str(out),
    ]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=code)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The import of {feed} failed.")
    seconds = usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    with (out / "timetable.csv").open("rb") as file:
        calls = sum(1 for _ in file) - 1
    print(f"{label}: {calls:,} calls, {seconds:.1f} s of processor time, {megabytes:.0f} MB", flush=True)
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("feed", type=Path)
    parser.add_argument("date")
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--against", metavar="COMMIT")
    arguments = parser.parse_args()
    feed, date, copies, commit = arguments.feed, arguments.date, arguments.copies, arguments.against
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)

        def run(label: str, code: Path = ROOT, source: Path = feed) -> float:
            return measure(label, code, source, date, Path(tempfile.mkdtemp(dir=scratch)))

        earlier = commit and check_out(commit, scratch / "earlier")
        for code in filter(None, (ROOT, earlier)):
            run("warming up", code)
        if earlier:
            ones, olds = zip(*((run("x1"), run(commit, earlier)) for _ in range(ROUNDS)), strict=True)
            print(f"{sum(ones) / sum(olds):.2f} times as long as {commit}")
        if copies > 1:
            multiply(feed, copies, scratch / "large.zip")
            # A shared machine's speed drifts, so the one copy is timed on both sides of the many.
            before, many, after = run("x1"), run(f"x{copies}", source=scratch / "large.zip"), run("x1")
            print(f"{copies} copies take {2 * many / (before + after):.1f} times as long as one")


if __name__ == "__main__":
    main()
