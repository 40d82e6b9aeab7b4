"""What keeps a file from taking all the time or all the memory."""

import time

MAX_ENTRIES = 4_000_000  # of any table


class OutOfTime(TimeoutError):
    """The time limit came before a verdict."""


def check_time(deadline: float) -> None:
    if time.time() > deadline:
        raise OutOfTime("the time limit was reached before every step was checked")


def check_room(rows: int, columns: int, what: str) -> None:
    if rows * columns > MAX_ENTRIES:
        raise OverflowError(f"{what} would have more than {MAX_ENTRIES:,} entries")
