"""Stations as people write them: by key, or by name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from mpcrail.errors import InputError, suggest
from mpcrail.model.railway import Station

MOST_CANDIDATES = 12


class StationNames:
    """The stations of `keys`, which are those that can be meant in some place, such as a train's calls."""

    def __init__(self, stations: Mapping[str, Station], keys: Iterable[str]) -> None:
        self.names = {key: (stations[key].name if key in stations else "") or key for key in keys}

    def matches(self, text: str) -> list[str]:
        """A key wins over a name, and an exact name over one in other capitals, accents or hyphens."""
        if text in self.names:
            return [text]
        exact = [key for key, name in self.names.items() if name == text]
        if exact or not (words := _words(text)):
            return exact
        return [key for key, name in self.names.items() if name != key and _words(name) == words]

    def key(self, text: str) -> str:
        """Text that means none of these comes back as it is, for the caller to refuse in its own words."""
        found = self.matches(text)
        if found[1:]:
            raise InputError(f"Several stations are called {text!r}. Name one of {_listed(found)}.")
        return found[0] if found else text

    def find(self, text: str) -> str:
        if (key := self.key(text)) not in self.names:
            raise InputError(f"There is no station {text!r}. {self.hint(text)}")
        return key

    def hint(self, text: str) -> str:
        """The names that hold these words, or else the nearest."""
        words = _words(text)
        wider = sorted(
            {name for name in self.names.values() if words and f" {words} " in f" {_words(name)} "}
        )
        return f"It could be: {_listed(wider)}." if wider[1:] else suggest(text, wider or self._spellings())

    def _spellings(self) -> list[str]:
        return [*self.names.values(), *self.names]


def _words(text: object) -> str:
    letters = unicodedata.normalize("NFKD", str(text).casefold())
    return " ".join(re.findall(r"\w+", "".join(one for one in letters if not unicodedata.combining(one))))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:MOST_CANDIDATES]) + ", ..." * (len(names) > MOST_CANDIDATES)
