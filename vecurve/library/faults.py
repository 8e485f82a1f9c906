"""Whatever is wrong with a call reaches the caller as one `InvalidInputError`."""

from collections.abc import Iterator
from contextlib import contextmanager

from estimator.errors import Fault, InvalidInputError
from vecurve.refusal import RefusalError

_VAST = 10**10


def invalid(code: str, detail: str) -> InvalidInputError:
    return InvalidInputError([Fault(code=code, detail=detail)])


def refuse_vast(counts: dict[str, int | None]) -> None:
    """By pointer. The library has no limits of its own, but no machine could hold more."""
    faults = [
        Fault(
            code="too_much_work",
            detail=f"{pointer[1:].replace('/', '.')} is over {_VAST:,}. Ask for fewer.",
            pointer=pointer,
        )
        for pointer, count in counts.items()
        if (count or 0) > _VAST
    ]
    if faults:
        raise InvalidInputError(faults)


class Faults:
    """Lets each argument be checked although an earlier one was refused."""

    def __init__(self) -> None:
        self._found: list[Fault] = []

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InvalidInputError as error:
            self._found += error.faults

    def raise_any(self) -> None:
        if self._found:
            raise InvalidInputError(self._found)


@contextmanager
def refusals_as_faults() -> Iterator[None]:
    try:
        yield
    except RefusalError as refusal:
        raise invalid(refusal.code, refusal.detail) from None
