"""Work under way is worth waiting out a short outage of the database for."""

import time
from collections.abc import Callable
from typing import TypeVar

from service.store.failures import UNAVAILABLE

Outcome = TypeVar("Outcome")

PATIENCE_SECONDS = 60


def patiently(transaction: Callable[[], Outcome]) -> Outcome:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return transaction()
        except UNAVAILABLE:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)
