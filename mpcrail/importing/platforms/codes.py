"""Platforms' names: a metro's, one under two spellings, and a code that stands for none."""

import re
from collections import defaultdict
from dataclasses import replace

from mpcrail.formats.tables.cells import folded
from mpcrail.importing.account import Account
from mpcrail.model.railway import Scenario

METRO_MARK = "M"  # begins the name of a metro's track, and of its platform at a station shared with rail

_NO_PLATFORM = re.compile(r"M?(\W+|-1|(?i:tb[acd]|n[./]?a\.?|nan|none|null|unknown|undefined|unbekannt))")
_PERHAPS_NONE = re.compile(r"0+|99+|x+", re.IGNORECASE)  # some stations do have a platform 0
_WORD_BEFORE = re.compile(
    r"^(platform|plat|pl|track|gleis|gl|spoor|voie|quai|binario|via|tor)\.?\s*(?=\d)", re.IGNORECASE
)


def _stated(scenario: Scenario) -> list[tuple[str, str]]:
    """Each station with each of its calls' platforms, other than those that the user has listed."""
    planned = {(call.station, call.platform) for t in scenario.trains for call in t.calls if call.platform}
    return sorted(planned - {platform[:2] for platform in scenario.platforms})


def without_placeholders(scenario: Scenario, account: Account) -> Scenario:
    stated = _stated(scenario)
    blank = dict.fromkeys(one for one in stated if _NO_PLATFORM.fullmatch(one[1]))
    doubtful = [f"{code!r} at {station}" for station, code in stated if _PERHAPS_NONE.fullmatch(code)]
    cases = [f"{code!r} at {station}" for station, code in blank]
    account.cases(
        "Warnings", cases, "platform codes are placeholders, so their calls are assigned a platform"
    )
    account.cases("Warnings", doubtful, "platform codes may be placeholders, but are taken as real")
    if not blank:
        return scenario
    trains = (
        train._replace(
            calls=tuple(
                call._replace(platform=None) if (call.station, call.platform) in blank else call
                for call in train.calls
            )
        )
        for train in scenario.trains
    )
    return replace(scenario, trains=tuple(trains))


def warn_of_spellings(scenario: Scenario, account: Account) -> None:
    spellings = defaultdict(list)
    for station, code in _stated(scenario):
        spellings[station, folded(_WORD_BEFORE.sub("", code))].append(repr(code))
    cases = [f"{' and '.join(codes)} at {key[0]}" for key, codes in spellings.items() if len(codes) > 1]
    account.cases("Warnings", cases, "platforms seem to have two spellings, but are taken as two platforms")
