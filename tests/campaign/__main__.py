"""The differential campaign: random problems, solved every way, against each other and against MPFR.

python -m tests.campaign [COUNT [FIRST_SEED [KIND ...]]]
"""

import collections
import random
import sys
import tempfile
import traceback
from pathlib import Path

from tests.campaign import (
    certificates,
    envelopes,
    equalities,
    fits,
    integers,
    kinks,
    limits,
    minima,
    roots,
    special,
    tables,
)

KINDS = {
    "minima": minima,
    "equalities": equalities,
    "integers": integers,
    "roots": roots,
    "fits": fits,
    "tables": tables,
    "special": special,
    "kinks": kinks,
    "limits": limits,
    "envelopes": envelopes,
    "certificates": certificates,
}


def main(count=20_000, first=0, *kinds):
    kinds = kinds or list(KINDS)
    tally = collections.Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(int(first), int(first) + int(count)):
            kind = kinds[seed % len(kinds)]
            try:
                tally[kind, KINDS[kind].trial(seed, Path(folder))] += 1
            except Exception:
                tally[kind, "FAILED"] += 1
                problem = KINDS[kind].describe(random.Random(seed))
                print(f"{kind}, seed {seed}: {problem}\n{traceback.format_exc(-2)}", flush=True)
    for (kind, status), number in sorted(tally.items()):
        print(kind, status, number)
    return int(any(status == "FAILED" for _, status in tally))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
