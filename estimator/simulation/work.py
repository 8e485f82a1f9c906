"""A study as a job: one chunk for each trial."""

from collections.abc import Iterable
from functools import cached_property
from typing import Self

from estimator.inference.work import Forms, Work
from estimator.simulation.performance import StudyResult, summarise_study
from estimator.simulation.study import Plan, Study, TrialOutcome, plan_study, run_trial

VALUES_PER_GRID_POINT = 30


class StudyWork(Work[Plan, None, TrialOutcome, StudyResult]):
    forms = Forms(Plan, None, TrialOutcome)

    @classmethod
    def prepare(cls, request: Study) -> Self:
        """Raises `InvalidInputError` if the analysis does not suit the design."""
        return cls(plan_study(request))

    @cached_property
    def chunks(self) -> list[range]:
        return [range(index, index + 1) for index in range(self.prepared.study.trials)]

    @property
    def rows(self) -> int:
        return 0

    @property
    def curve_values(self) -> int:
        return VALUES_PER_GRID_POINT * self.prepared.study.trials * len(self.prepared.grid)

    def fit(self) -> None:
        return None

    def chunk(self, fit: None, number: int) -> TrialOutcome:
        return run_trial(self.prepared.study, number)

    def summarise(self, fit: None, chunks: Iterable[TrialOutcome]) -> StudyResult:
        return summarise_study(self.prepared, list(chunks))

    def replicates_in(self, number: int, chunk: TrialOutcome) -> int:
        return 0 if chunk.failure else self.prepared.study.inference.replicates
