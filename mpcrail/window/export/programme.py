"""A mixed-integer programme as MPS or LP text. OR-Tools' own writers round to six digits."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ortools.linear_solver.linear_solver_pb2 import MPModelProto

LONGEST_COMMENT = 200


class Column(NamedTuple):
    name: str
    lower: float
    upper: float
    cost: float
    is_binary: bool
    meaning: str


class Row(NamedTuple):
    name: str
    terms: list[tuple[str, float]]
    least: float
    is_equation: bool


class Programme(NamedTuple):
    """To be minimised."""

    columns: list[Column]
    rows: list[Row]


def programme_of(solver: Any, per_second: int, row_names: list[str], meanings: dict[str, str]) -> Programme:
    """With the cost in seconds. Its constant is a fixed variable, since readers differ on any other form."""
    model = MPModelProto()
    solver.ExportModelToProto(model)
    columns = [
        Column(
            one.name,
            one.lower_bound,
            one.upper_bound,
            one.objective_coefficient / per_second,
            one.is_integer,
            meanings[one.name],
        )
        for one in model.variable
    ]
    rows = [
        Row(
            name,
            [
                (columns[index].name, value)
                for index, value in zip(one.var_index, one.coefficient, strict=True)
            ],
            one.lower_bound,
            one.lower_bound == one.upper_bound,
        )
        for name, one in zip(row_names, model.constraint, strict=True)
    ]
    return Programme(
        [
            *columns,
            Column("constant", 1, 1, model.objective_offset / per_second, False, meanings["constant"]),
        ],
        rows,
    )


def mps_lines(programme: Programme) -> Iterator[str]:
    """Free format."""
    columns, rows = programme
    entries = {column.name: [("cost", column.cost)] for column in columns}
    yield from _comments("*", columns)
    yield from ("NAME window", "ROWS", " N cost")
    for row in rows:
        yield f" {'E' if row.is_equation else 'G'} {row.name}"
        for name, value in row.terms:
            entries[name].append((row.name, value))
    yield "COLUMNS"
    yield from _entries(entries, (one for one in columns if not one.is_binary))
    yield "    binaries 'MARKER' 'INTORG'"
    yield from _entries(entries, (one for one in columns if one.is_binary))
    yield from ("    binaries_end 'MARKER' 'INTEND'", "RHS")
    yield from (f"    rhs {row.name} {row.least:.15g}" for row in rows)
    yield "BOUNDS"
    for column in columns:
        yield f" LO bound {column.name} {column.lower:.15g}"
        if column.upper != float("inf"):
            yield f" UP bound {column.name} {column.upper:.15g}"
    yield "ENDATA"


def _comments(mark: str, columns: list[Column]) -> Iterator[str]:
    """Escaped and cut short, so that no train's name can end its line or outgrow a reader's buffer."""
    for column in columns:
        yield f"{mark} {column.name}: {column.meaning.encode('unicode_escape').decode()}"[:LONGEST_COMMENT]


def _entries(entries: dict[str, list[tuple[str, float]]], columns: Iterable[Column]) -> Iterator[str]:
    return (f"    {one.name} {row} {value:.15g}" for one in columns for row, value in entries[one.name])


def lp_lines(programme: Programme) -> Iterator[str]:
    """CPLEX's format."""
    columns, rows = programme
    yield from _comments("\\", columns)
    yield from ("Minimize", " cost:")
    yield from (f"  {column.cost:+.15g} {column.name}" for column in columns)
    yield "Subject To"
    for row in rows:
        terms = " ".join(f"{value:+.15g} {name}" for name, value in row.terms) or "0 constant"
        yield f" {row.name}: {terms} {'=' if row.is_equation else '>='} {row.least:.15g}"
    yield "Bounds"
    yield from (
        f" {one.lower:.15g} <= {one.name} <= {one.upper:+.15g}" for one in columns if not one.is_binary
    )
    yield "Binaries"
    yield from (f" {column.name}" for column in columns if column.is_binary)
    yield "End"
