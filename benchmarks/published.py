"""The counts in Tables 1 and 2 of Csendes and Pal: (NIT, NFE, MLL) for C-XSC and for INTLAB."""

Counts = tuple[int, int, int]


def _both(counts: Counts) -> tuple[Counts, Counts]:
    return counts, counts


CSENDES_PAL: dict[str, tuple[Counts, Counts]] = {
    "S5": ((84, 307, 14), (83, 305, 13)),
    "S7": _both((259, 864, 43)),
    "S10": ((310, 1016, 58), (313, 1025, 55)),
    "THCB": _both((5591, 16779, 1128)),
    "BR": _both((149, 480, 18)),
    "RB2": ((75, 250, 10), (74, 247, 10)),
    "RB5": _both((2339, 7063, 56)),
    "L8": _both((21, 81, 8)),
    "L9": _both((28, 109, 11)),
    "L10": _both((35, 137, 14)),
    "L11": _both((141, 477, 23)),
    "L12": _both((412, 1455, 44)),
    "L13": _both((22, 81, 7)),
    "L14": _both((35, 131, 10)),
    "L15": _both((52, 194, 13)),
    "L16": _both((72, 270, 16)),
    "L18": _both((614, 2100, 67)),
    "Schw2.1": _both((308, 933, 44)),
    "Schw3.1": ((32, 119, 7), (31, 117, 6)),
    "Schw2.5": _both((72, 232, 7)),
    "Schw2.14": _both((924, 3011, 82)),
    "Schw2.18": _both((5623, 17093, 678)),
    "Schw3.2": ((110, 355, 13), (106, 342, 12)),
    "Schw3.7.5": _both((191, 605, 32)),
    "Griew7": _both((216, 729, 43)),
    "R4": _both((1547, 5137, 348)),
    "R5": _both((355, 1235, 70)),
    "R6": _both((1939, 6695, 226)),
}
