"""Writing files: whole or not at all, safe to open in a spreadsheet, and never over someone else's."""

import csv
import hashlib
import io
import json
import os
import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from mpcrail.errors import InputError

MARKER = ".mpcrail.json"  # says what kind of output a folder holds, and which bytes we wrote

# A leading apostrophe keeps a spreadsheet from running text. Text that looks guarded is guarded again.
_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)
_LEFTOVER = re.compile(r"\..*\.[0-9a-f]{32}\.tmp|\.DS_Store")


def write_atomic(path: str | Path, data: bytes | str) -> None:
    """Readers see the old file or the new one, whenever this is interrupted."""
    with _drafted(Path(path), data) as draft, _naming(Path(path)):
        draft.replace(path)


@contextmanager
def _drafted(path: Path, data: bytes | str) -> Iterator[Path]:
    """The data on the disk, under a name of its own beside `path`."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        with _naming(path), draft.open("xb") as file:
            file.write(_as_bytes(data))
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        if draft.exists():
            draft.unlink()


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (PermissionError, FileNotFoundError, IsADirectoryError) as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
    except OSError as error:  # a full disk names no file
        raise OSError(error.errno, error.strerror, str(path)) from None


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV in which None is blank, a bool is yes or no, and no text opens as a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        guarded = f"'{value}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value
        return guarded.replace("\r", "\n")  # the csv module would leave a lone CR unquoted
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value


def unguard(text: str) -> str:
    """The text that `csv_text` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def claim_folder(folder: str | Path, kind: str) -> Path:
    """Make `folder` ours for output of this kind. It must be new, empty, or already ours for it."""
    folder = _usable(Path(folder), kind)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Choose another folder.") from None
    if not (folder / MARKER).exists():
        _mark(folder, kind, {})
    return folder


def check_folder(folder: str | Path, kind: str) -> Path:
    """Raise what `write_folder` would, and write nothing: for use before long work."""
    folder = _usable(Path(folder), kind)
    _check_unedited(folder, _read_marker(folder)[1])
    return folder


def _usable(folder: Path, kind: str) -> Path:
    try:
        nearest = next(one for one in (folder, *folder.absolute().parents) if one.exists())
        if nearest.is_dir() and not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{folder} cannot be written: {nearest} is read-only. Choose another folder.")
        if nearest != folder:
            if not nearest.is_dir():
                raise InputError(f"{folder} cannot be made: {nearest} is a file. Choose another folder.")
            return folder
        if not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a new or empty folder.")
        empty = all(_LEFTOVER.fullmatch(entry.name) for entry in folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder} cannot be used: {error.strerror}. Choose another folder.") from None
    found, _ = _read_marker(folder)
    if not empty and found != kind:
        holds = f"mpcrail's {found} output" if found else "files that mpcrail did not write"
        raise InputError(f"{folder} holds {holds}, so it is left alone. Name a new or empty folder.")
    return folder


def write_folder(
    folder: str | Path,
    kind: str,
    files: Mapping[str, bytes | str],
    before_writing: Callable[[Path], object] | None = None,
) -> Path:
    """Replace our earlier output in `folder` by `files`. Edited files stop it.

    All are written before any replaces an earlier one, so a full disk leaves the earlier output whole.
    The last of them is removed first and put in place last: where it stands, all others belong to it.
    """
    folder = claim_folder(folder, kind)
    _, ours = _read_marker(folder)
    contents = {name: _as_bytes(data) for name, data in files.items()}
    fresh = {name: [_digest(data)] for name, data in contents.items()}
    either = {name: ours.get(name, []) + fresh.get(name, []) for name in sorted({*ours, *fresh})}
    _check_unedited(folder, either)
    with ExitStack() as stack:
        drafts = {name: stack.enter_context(_drafted(folder / name, data)) for name, data in contents.items()}
        _mark(folder, kind, either)  # an interrupted write leaves a mixture, which is still ours
        if before_writing:
            before_writing(folder)
        for name in [*list(fresh)[-1:], *(ours.keys() - fresh.keys())]:
            (folder / name).unlink(missing_ok=True)
        for name, draft in drafts.items():
            draft.replace(folder / name)
    _mark(folder, kind, fresh)
    return folder


def is_output(path: Path) -> bool:
    """Whether `write_folder` wrote this file, with others that it belongs to."""
    return path.exists() and path.name in _read_marker(path.parent)[1]


def _check_unedited(folder: Path, expected: Mapping[str, list[str]]) -> None:
    for name, digests in expected.items():
        path = folder / name
        if path.exists() and not (path.is_file() and _digest(path.read_bytes()) in digests):
            raise InputError(
                f"{path} was edited or added since mpcrail wrote this folder, so nothing was written. "
                "Name another folder, or move that file away."
            )


def _mark(folder: Path, kind: str, digests: Mapping[str, list[str]]) -> None:
    write_atomic(folder / MARKER, json.dumps({"kind": kind, "sha256": digests}, indent=1) + "\n")


def _read_marker(folder: Path) -> tuple[str | None, dict[str, list[str]]]:
    try:
        marker = json.loads((folder / MARKER).read_bytes())
        files = {name: list(sums) for name, sums in marker["sha256"].items() if Path(name).name == name}
        return str(marker["kind"]), files
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None, {}


def _as_bytes(data: bytes | str) -> bytes:
    return data.encode("utf-8") if isinstance(data, str) else data


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
