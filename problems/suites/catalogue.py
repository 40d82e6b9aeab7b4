"""Every built-in problem, and the suites that group them."""

from problems.suites import csendes_pal, gablonsky, hard, iceo, jones, nelson

ENTRIES = [
    *jones.ENTRIES,
    *csendes_pal.ENTRIES,
    *csendes_pal.FAMILIES,
    *gablonsky.ENTRIES,
    *iceo.ENTRIES,
    *nelson.ENTRIES,
    *hard.ENTRIES,
]

_JONES = ["S5", "S7", "S10", "H3", "H6", "BR", "GP", "C6", "SHU"]
_CSENDES_PAL = ["S5", "S7", "S10", "THCB", "BR", *(entry.name for entry in csendes_pal.ENTRIES[1:])]

SUITES = {
    "classics": [*_CSENDES_PAL, "H3", "H6", "GP", "C6", "SHU"],
    "csendes-pal": _CSENDES_PAL,
    "jones": _JONES,
    "gablonsky": [*(entry.name for entry in gablonsky.ENTRIES), *_JONES],
    "iceo": [entry.name for entry in iceo.ENTRIES],
    "nelson": [entry.name for entry in nelson.ENTRIES],
    "hard": [entry.name for entry in hard.ENTRIES],
}
