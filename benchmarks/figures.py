"""Measures the figures of the manual again, and writes each into its page.

    python benchmarks/figures.py [PART...]

A part is a function that returns Markdown. A module in one of the folders here names its parts in
`PARTS = {"name": function}`, and a page marks the place of each with <!-- figures: name --> and <!-- end -->.
Finished runs are kept in results/figures until the product's code changes, so the command can be stopped and
started again. A part that lacks its data or its extra is left as it stands, and the exit status is then 1.
"""

import argparse
import ast
import re
import sys
import warnings
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLACE = re.compile(r"(<!-- figures: (?P<part>\S+) -->\n).*?(?=<!-- end -->)", re.DOTALL)


def declared() -> list[tuple[str, str]]:
    """Each part with its module. The modules are only read, since some need extras to be imported."""
    return [
        (ast.literal_eval(name), f"benchmarks.{path.parent.name}.{path.stem}")
        for path in sorted(ROOT.glob("benchmarks/*/*.py"))
        for line in ast.parse(path.read_text("utf-8")).body
        if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == "PARTS"
        for name in line.value.keys
    ]


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def write(part: str, text: str, page: Path) -> bool:
    """Returns whether the page has a place for this part."""
    old = page.read_text("utf-8")
    if not any(place["part"] == part for place in PLACE.finditer(old)):
        return False
    page.write_text(PLACE.sub(lambda at: f"{at[1]}{text}\n" if at["part"] == part else at[0], old), "utf-8")
    return True


def main() -> None:
    modules = dict(declared())
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all of:\n" + "\n".join(modules))
    parts = parser.parse_args().parts or list(modules)
    if unknown := [part for part in parts if part not in modules]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from: {', '.join(modules)}")
    sys.path[0] = str(ROOT)
    warnings.simplefilter("ignore")
    left = []
    for part in parts:
        try:
            text = import_module(modules[part]).PARTS[part]()
        except (ModuleNotFoundError, SystemExit) as reason:
            left.append(f"{part} was not measured: {reason}")
            continue
        written = [page.name for page in pages() if write(part, text, page)]
        print(f"{text}\n\n{part} is written into: {', '.join(written) or 'no page'}.\n", flush=True)
    if left:
        sys.exit("\n".join(left))


if __name__ == "__main__":
    main()
