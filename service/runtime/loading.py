"""Start-up without the cycle collector, which otherwise takes a fifth of the imports' time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def loading() -> Iterator[None]:
    """What exists afterwards lasts as long as the process, and is never searched again."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
