"""Bytes to text, and text to TOML or JSON: the one place that opens and decodes an input file."""

import codecs
import gzip
import io
import json
import logging
import re
import tomllib
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mpcrail.errors import InputError
from mpcrail.formats import limits

log = logging.getLogger("mpcrail")

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 932, 936, 949, 950)]
# What other code pages look like as Windows-1252: whole words of accents, or symbols inside words.
_NOT_WESTERN = re.compile(
    "[^\x00-\x7f\xa0]{4}|[A-Za-z][\xa1-\xac\xaf\xb1-\xb3\xb5-\xb9\xbb-\xbf][a-z]|\ufffd"
)
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*+')


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Check the name and the folder.")
        limits.check_limit(str(path), path.stat().st_size, limit, "bytes")
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}.") from None


def unpacked(data: bytes, where: str, limit: int) -> bytes:
    """What gzip data holds. Other data stays as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{where} is a damaged gzip file: {error}.") from None
    if len(data) > limit:
        raise InputError(f"{where} unpacks to more than the limit of {limit:,} bytes.")
    return data


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a byte-order mark, or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    head = head[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) * 2 > len(high_bytes):
            return encoding
    return None


def guess_code_page(data: bytes, where: str) -> str:
    """No file says which code page it is in, so the guess is always reported."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) >= 3 * broken + 1:  # most accents are sound UTF-8
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{where}, row {line}: a byte is not UTF-8, though the rest is. Retype it, or name the encoding."
        )
    encoding = "cp1252"
    if _NOT_WESTERN.search(data.decode(encoding, "replace")):
        from charset_normalizer import from_bytes

        best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else encoding
    log.warning("%s is not UTF-8 and was read as %s. If names look wrong, save it as UTF-8.", where, encoding)
    return encoding


def decode(data: bytes, where: str, encoding: str | None = None) -> str:
    """`encoding` is the code page of a file that is neither marked nor valid UTF-8."""
    chosen = marked_encoding(data)
    if not chosen:
        chosen = "utf-8" if _is_utf8(data) or b"\0" in data else encoding or guess_code_page(data, where)
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f'{where}: unknown encoding {chosen!r}. Name one such as "cp1250".') from None
    except UnicodeError:
        raise InputError(f"{where} is not {chosen} text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(f"{where} is not a text file. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def read_toml(path: Path) -> dict[str, Any]:
    document: dict[str, Any] = _read_document(path, tomllib.loads, "TOML")
    return document


def read_json(path: Path) -> Any:
    return _read_document(path, json.loads, "JSON")


def _read_document(path: Path, parse: Callable[[str], Any], language: str) -> Any:
    text = re.sub(r"\r+\n?", "\n", decode(read_bytes(path, limits.MAX_DOCUMENT_BYTES), str(path)))
    depth = 0
    for bracket in re.findall(r"[][{}]", _STRING_OR_COMMENT.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > limits.MAX_NESTING:
            raise InputError(f"{path}: brackets nest deeper than the limit of {limits.MAX_NESTING}.")
    try:
        return parse(text)
    except (ValueError, RecursionError) as error:
        hint = ' Text, times and durations need quotes: "2min".' if language == "TOML" else ""
        raise InputError(f"{path} is not valid {language}: {error}.{hint}") from None
