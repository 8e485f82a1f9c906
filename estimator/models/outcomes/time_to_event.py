"""The time to an event, with proportional hazards: risk = 1 - exp(-H₀(horizon) e^η)."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from estimator.models.hazards import HAZARDS, LARGEST_LOG_MEAN, Hazard, Piecewise, poisson_kernel
from estimator.models.kaplan_meier import KaplanMeier
from estimator.models.measures import RISK, Measure
from estimator.models.outcomes.outcome import (
    Drawn,
    Evidence,
    Kernel,
    Observer,
    Offset,
    Outcome,
    Words,
)
from estimator.models.regressions.cox import Cox
from estimator.numerics.arrays import Floats, Integers
from estimator.results import ARMS, Incidence, Notice, OutcomeCheck
from estimator.trial.columns import Columns
from estimator.trial.findings import Findings
from estimator.trial.follow_up import OUTCOME, check_times, read_events, time_columns
from estimator.trial.participants import Cohort, Endpoints
from estimator.trial.row_selection import Selection

CHECKED_TIMES = 40
SHOWN_TIMES = 101
CHANCE_ERRORS = 2.5
MATTERS = 0.1
"""A gap from Kaplan-Meier's risk, as a share of the arm's risk at the horizon."""


class TimeToEvent(Outcome):
    """The one number of its endpoints is the time, counted from the marker visit if it is given."""

    takes = frozenset({"event", "time_column", "horizon", "marker_time", "hazard", "breaks"})
    needs = frozenset({"time_column", "horizon"})
    drawn_columns = ("case", "time")
    cost = 3

    def columns(self, columns: Columns) -> list[pd.Series] | None:
        times = time_columns(columns, self.asked)
        if times is None or OUTCOME not in columns:
            return None
        return [columns.two_valued(OUTCOME, self.asked.event), *times]

    def read(
        self, found: list[pd.Series], selection: Selection, findings: Findings
    ) -> Endpoints | None:
        events, times, *visits = (column[selection.kept] for column in found)
        case, visit = read_events(events, self.asked, findings), self.asked.marker_time
        check_times(times, findings, zero_allowed=visit is not None or self.by_rank)
        for column in visits:
            check_times(column, findings, zero_allowed=True)
        if case is None or any(map(findings.names, (times, *visits))):
            return None
        time = times.to_numpy() - (visits[0].to_numpy() if visits else float(visit or 0))
        ended = (time <= 0) & (visit is not None)
        selection.leave_out_ended(ended, case)
        if len(time) and self.asked.horizon and self.asked.horizon > time.max():
            longest = (
                f"The longest follow-up in {times.name!r} is {max(time.max(), 0):g}"
                f"{'' if visit is None else ' from the marker visit'} "
                f"(row {times.index[int(time.argmax())]})"
            )
            detail = (
                f"{longest}, so nothing is known of a horizon of {self.asked.horizon:g}. Lower "
                "outcome.horizon, and check that it is in that column's units."
            )
            rows = [int(times.index[int(time.argmax())])]
            findings.refuse("horizon_too_late", detail, "/outcome/horizon", str(times.name), rows)
        return Endpoints(case, time[:, None]).take(~ended)

    def settled(self, endpoints: Endpoints, findings: Findings) -> Self:
        hazard, breaks = self.model.hazard or "piecewise", self.model.breaks
        event_times = endpoints.numbers[endpoints.case, 0]
        if hazard != "piecewise" and breaks is not None:
            detail = f"The {hazard} hazard has no breaks. Leave model.breaks out, or use piecewise."
            findings.refuse("not_applicable", detail, "/model/breaks")
        elif hazard == "piecewise" and breaks is None:
            breaks = []
            for quartile in np.quantile(event_times, [0.25, 0.5, 0.75]).tolist():
                if not self._empty_pieces([*breaks, quartile], event_times):
                    breaks.append(quartile)
        elif empty := self._empty_pieces(breaks or [], event_times):
            time = self.asked.time_column
            column = time if isinstance(time, str) or time is None else time.end
            detail = (
                f"Column {column!r} has no event {' or '.join(empty)}, so the hazard there has no "
                f"estimate. The events lie from {event_times.min():g} to {event_times.max():g}: "
                "take a break out of model.breaks, or leave them all out to get the quartiles."
            )
            findings.refuse("piece_without_event", detail, "/model/breaks", column)
        model = self.model.model_copy(update={"hazard": hazard, "breaks": breaks})
        return replace(self, model=model)

    def cautions(self, cohort: Cohort) -> list[Notice]:
        notices = []
        for name, arm in zip(ARMS, (~cohort.vaccine, cohort.vaccine), strict=True):
            if (last := cohort.endpoints.numbers[arm].max()) < self._horizon[0]:
                message = (
                    f"Follow-up in the {name} arm ends at {last:g}, before the horizon. Its "
                    "observed risk is that at the end, so the arms are compared over unlike times, "
                    "and any fitted risk of that arm is no more than an extrapolation. Lower "
                    "outcome.horizon."
                )
                notices.append(Notice(code="horizon_beyond_arm", message=message))
        return notices

    @staticmethod
    def _empty_pieces(breaks: list[float], event_times: Floats) -> list[str]:
        counts = np.bincount(Piecewise(breaks).pieces(event_times), minlength=len(breaks) + 1)
        edges = [0.0, *breaks]
        return [
            f"after {edges[piece]:g}"
            + (f" and by {breaks[piece]:g}" if piece < len(breaks) else "")
            for piece in np.flatnonzero(counts == 0)
        ]

    @property
    def measure(self) -> Measure:
        return RISK

    @property
    def words(self) -> Words:
        return Words(
            f"risk by time {self._horizon[0]:g}",
            f"a proportional hazards model with {self.hazard.title}",
            "Kaplan-Meier risks",
        )

    @property
    def hazard(self) -> Hazard:
        return HAZARDS[self.model.hazard or "piecewise"](self.model.breaks or ())

    @property
    def parameters(self) -> dict[str, float]:
        return self.hazard.parameters

    def logarithms(self, own: Floats) -> Floats:
        return self.hazard.logarithms(own)

    def expected(self, predictor: Floats, own: Floats) -> Floats:
        log_mean = predictor + self.hazard.log_cumulative(own, self._horizon)[0]
        return np.asarray(-np.expm1(-np.exp(np.minimum(log_mean, LARGEST_LOG_MEAN))))

    def draw(
        self, predictor: Floats, own: Floats, watched: Floats, random: np.random.Generator
    ) -> Drawn:
        cumulative = random.exponential(size=len(predictor)) * np.exp(-predictor)
        time = self.hazard.time_at(own[:, 0], cumulative)
        case = time <= watched
        return Drawn(case, [case.astype(int), np.minimum(time, watched)])

    def own_from(self, reported: Floats) -> Floats:
        return self.hazard.own_from(reported)

    def log_exposure(self, own: Floats, time: float) -> float:
        return float(self.hazard.log_cumulative(own, np.array([time], dtype=float))[0, 0])

    def kernel(self, predictor: Floats, endpoints: Endpoints) -> Kernel:
        return poisson_kernel(predictor, endpoints.case.astype(float))

    def offset(self, own: Floats, endpoints: Endpoints) -> Offset:
        return self.hazard.offset(own, endpoints.numbers[:, 0], endpoints.case.astype(float))

    def shifts(self, endpoints: Endpoints) -> Floats:
        return self.hazard.shifts(endpoints.numbers[:, 0])

    def pieces(self, endpoints: Endpoints) -> Integers:
        return self.hazard.pieces(endpoints.numbers[:, 0])

    def nodes(self, order: int) -> list[int]:
        return [self.hazard.nodes(order)]

    def flat_predictor(self, endpoints: Endpoints) -> float:
        return float(np.log(endpoints.case.sum() / endpoints.numbers.sum()))

    def observer(self, endpoints: Endpoints, group: Integers, groups: int) -> Observer:
        curves = KaplanMeier(endpoints.numbers[:, 0], endpoints.case, group, groups, self._horizon)
        return lambda weights: curves.risks(weights)[:, 0]

    def regression(self, endpoints: Endpoints) -> Cox:
        return Cox(endpoints.numbers[:, 0], endpoints.case, self._horizon[0])

    def incidence(
        self, endpoints: Endpoints, group: Integers, groups: int, weights: Floats
    ) -> tuple[Floats, Floats]:
        times = np.linspace(0, self._horizon[0], SHOWN_TIMES)
        curves = KaplanMeier(endpoints.numbers[:, 0], endpoints.case, group, groups, times)
        return times, curves.risks(weights[:, None])[:, :, 0]

    def check(self, evidence: Evidence) -> tuple[OutcomeCheck, list[Notice]]:
        """Each arm's fitted risk against Kaplan-Meier's, up to the horizon."""
        (time,), case, arm = evidence.everyone.numbers.T, evidence.everyone.case, evidence.vaccine
        times = self._horizon * np.arange(1, CHECKED_TIMES + 1) / CHECKED_TIMES
        curves = KaplanMeier(time, case, arm.astype(int), 2, times)
        observed, errors = curves.risks(np.ones((len(time), 1)))[:, :, 0], curves.std_errors()
        log_cumulative = self.hazard.log_cumulative(evidence.own, times)[:, 0]
        fitted = evidence.overall(log_cumulative - log_cumulative[-1])
        incidence, notices, excess = {}, [], np.empty_like(fitted)
        for index, name in enumerate(ARMS):
            incidence[name] = Incidence(
                times=times.tolist(),
                observed=observed[index].tolist(),
                std_error=errors[index].tolist(),
                fitted=fitted[index].tolist(),
            )
            # Greenwood's error is 0 before the first event, so the fitted risk sets a floor.
            floor = np.sqrt(fitted[index] * (1 - fitted[index]) / (arm == index).sum())
            allowed = np.maximum(
                CHANCE_ERRORS * np.maximum(errors[index], floor), MATTERS * fitted[index, -1]
            )
            excess[index] = np.abs(fitted[index] - observed[index]) / allowed
        if excess.max() > 1:
            worst, at = divmod(int(excess.argmax()), len(times))
            notices.append(self._misfit(ARMS[worst], incidence[ARMS[worst]], at))
        return OutcomeCheck(incidence=incidence), notices

    def _misfit(self, arm: str, incidence: Incidence, at: int) -> Notice:
        remedy = (
            "Put model.breaks where the incidence changes"
            if self.model.hazard == "piecewise"
            else "Set model.hazard to piecewise"
        )
        message = (
            f"By time {incidence.times[at]:g} the {arm} arm's fitted risk is "
            f"{incidence.fitted[at] or 0:.2%}, and Kaplan-Meier's is "
            f"{incidence.observed[at] or 0:.2%}. The risks at the horizon may be off. {remedy}. If "
            "the arms then still err in opposite ways, the efficacy changes with time, and the "
            "curves show an average over all follow-up: censor the times at the horizon."
        )
        return Notice(code="hazard_misfit", message=message)

    @property
    def _horizon(self) -> Floats:
        return np.array([self.asked.horizon], dtype=float)
