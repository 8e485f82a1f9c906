"""The four calls that make any kind of job: prepare, fit, chunks side by side, summarise."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from estimator.frozen import Record

Prepared = TypeVar("Prepared", bound=Record)
Fitted = TypeVar("Fitted", bound=Record | None)
Chunk = TypeVar("Chunk", bound=Record)
Summary = TypeVar("Summary", bound=Record)


@dataclass(frozen=True)
class Forms:
    """The types of what passes between the calls, for whoever stores it."""

    prepared: type[Record]
    fit: type[Record] | None
    """None for a kind whose chunks need no fit before them."""
    chunk: type[Record]


class Work(ABC, Generic[Prepared, Fitted, Chunk, Summary]):
    """One job. Each kind has a `prepare` of its own, since each is asked for differently.

    Every call depends on its arguments and `prepared` alone, so any process may make it and the
    digits stay the same. An instance keeps what it has set up, and is worth keeping between calls.
    """

    forms: ClassVar[Forms]

    def __init__(self, prepared: Prepared) -> None:
        self.prepared = prepared

    @property
    @abstractmethod
    def chunks(self) -> list[range]:
        """The replicates, or the trials, of each chunk."""

    @property
    @abstractmethod
    def rows(self) -> int:
        """How many participants an instance holds in memory."""

    @property
    @abstractmethod
    def curve_values(self) -> int:
        """How many values of curves the summary holds at once."""

    @abstractmethod
    def fit(self) -> Fitted:
        """Raises `FitError` if the data cannot settle the estimate."""

    @abstractmethod
    def chunk(self, fit: Fitted, number: int) -> Chunk: ...

    @abstractmethod
    def summarise(self, fit: Fitted, chunks: Iterable[Chunk]) -> Summary:
        """`chunks` come in order."""

    def warm_up(self) -> None:
        """Sets up for chunks while another process fits. It changes no result."""

    def replicates_in(self, number: int, chunk: Chunk) -> int:
        return len(self.chunks[number])

    def run(self) -> Summary:
        """All of it, in this process."""
        fit = self.fit()
        return self.summarise(fit, (self.chunk(fit, number) for number in range(len(self.chunks))))
