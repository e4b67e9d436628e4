"""How much input is accepted. Each limit is far above a national timetable."""

from collections.abc import Sequence
from zipfile import ZipInfo

from mpcrail.errors import InputError

MAX_FEED_BYTES = 8 * 2**30  # one GTFS table, unpacked; these are streamed
MAX_FILE_BYTES = 512 * 2**20  # a table or workbook that is read whole, unpacked
MAX_DOCUMENT_BYTES = 64 * 2**20  # TOML, JSON and GTFS-Realtime
MAX_PACKING = 200  # unpacked over packed size; timetables reach about 30
MAX_LINE_CHARS = 2**20
MAX_FEED_ROWS = 200_000_000
MAX_ROWS = 5_000_000  # rows held in memory
MAX_COLUMNS = 5_000
MAX_EVENTS = 10_000_000
MAX_PEOPLE = 100_000_000  # in a demand table: more would overflow the costs of a window
MAX_NESTING = 64  # brackets within brackets in TOML and JSON
MAX_LINE_KM = 200_000  # of railway in a GeoJSON file


def check_limit(where: str, amount: int, limit: int, unit: str, remedy: str = "Use a smaller part.") -> None:
    if amount > limit:
        raise InputError(f"{where}: {amount:,} {unit} is over the limit of {limit:,}. {remedy}")


def check_unpacked(where: str, members: Sequence[ZipInfo], limit: int) -> None:
    """By the sizes that a zip file declares: Python unpacks no more than those."""
    size = sum(member.file_size for member in members)
    check_limit(where, size, limit, "unpacked bytes")
    if size > MAX_DOCUMENT_BYTES:
        packed = max(sum(member.compress_size for member in members), 1)
        check_limit(
            where, size // packed, MAX_PACKING, "times its packed size", "If it is sound, unpack it first."
        )
