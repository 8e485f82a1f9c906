"""Whatever is wrong with a call reaches the caller as one `InvalidInputError`."""

from collections.abc import Iterator
from contextlib import contextmanager

from estimator.errors import Fault, InvalidInputError
from vecurve.refusal import RefusalError


def invalid(code: str, detail: str) -> InvalidInputError:
    return InvalidInputError([Fault(code=code, detail=detail)])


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
