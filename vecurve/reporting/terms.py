"""What a result's outcome and contrast are called, and how their numbers are written."""

from dataclasses import dataclass
from typing import Self

from estimator.models import CONTRASTS, Outcome, outcome_of
from estimator.request import Analysis, ContrastName, Correlates, DateColumns
from estimator.results import ArmName, Scalar
from vecurve.documents import TrialResult
from vecurve.reporting.intervals import interval
from vecurve.reporting.wording import efficacy, fine_percent, ratio, significant


def terms_of(result: TrialResult) -> "Terms":
    return Terms.of(result.provenance.request)


@dataclass(frozen=True)
class Terms:
    """Names are in lower case, as they stand inside a sentence."""

    outcome: Outcome
    contrast: ContrastName

    @classmethod
    def of(cls, request: Analysis | Correlates) -> Self:
        model = request.model if isinstance(request, Analysis) else None
        return cls(outcome_of(request.outcome, model), request.contrast)

    @property
    def noun(self) -> str:
        return self.outcome.measure.names.noun

    @property
    def quantity(self) -> str:
        """What one arm's curve shows, in full."""
        return self.outcome.words.quantity + self.after_visit

    @property
    def name(self) -> str:
        return CONTRASTS[self.contrast].name(self.outcome.measure)

    @property
    def full_name(self) -> str:
        """The contrast, with the time on which its value depends."""
        asked = self.outcome.asked
        if asked.horizon:
            return f"{self.name} by time {asked.horizon:g}{self.after_visit}"
        if asked.time_column and self.is_difference:
            return f"{self.name} per unit of time"
        return self.name if self.has_ratios else f"{self.name} (vaccine minus placebo)"

    @property
    def definition(self) -> str:
        return CONTRASTS[self.contrast].definition.format(quantity=self.quantity)

    @property
    def time_unit(self) -> str | None:
        time = self.outcome.asked.time_column
        if isinstance(time, DateColumns):
            first = ", counting the first" if time.count_first_day else ""
            return f"days from {time.start} to {time.end}{first}"
        return time and f"the units of column {time}"

    @property
    def is_difference(self) -> bool:
        return CONTRASTS[self.contrast].of_log_ratio is None

    @property
    def is_probability(self) -> bool:
        return self.outcome.measure.is_probability

    @property
    def has_ratios(self) -> bool:
        return self.outcome.measure.has_ratios

    @property
    def effect_is_percent(self) -> bool:
        return self.is_probability if self.is_difference else self.contrast == "ve"

    @property
    def has_cases(self) -> bool:
        return self.outcome.measure.names.case is not None

    def effect(self, value: float | None) -> str:
        if self.contrast == "risk_ratio" and value is not None and value > 1:
            return ratio(value)
        if not self.effect_is_percent:
            return significant(value)
        return fine_percent(value) if self.is_difference else efficacy(value)

    def with_interval(self, value: Scalar, level: float) -> str:
        return interval(value, self.effect, f"{100 * level:g}%")

    def shown_by(self, lower: float | None, upper: float | None) -> str | None:
        """What an interval of the contrast shows, if it leaves out no effect."""
        no_effect = CONTRASTS[self.contrast].no_effect
        above = lower is not None and lower > no_effect
        if not above and not (upper is not None and upper < no_effect):
            return None
        lowers = above == (self.contrast == "ve")
        seen = f"a {'lower' if lowers else 'higher'} {self.noun} under vaccine"
        return f"{'benefit' if lowers else 'harm'} ({seen})" if self.has_cases else seen

    def in_arm(self, value: float | None) -> str:
        """A value of `quantity`."""
        return fine_percent(value) if self.is_probability else significant(value, 4)

    def group(self, arm: ArmName, event: bool) -> str:
        return f"{arm} {'cases' if event else 'non-cases'}" if self.has_cases else arm

    def parameter(self, name: str) -> str:
        """A key of `outcome_model`."""
        levels = {
            f"level[{piece}]": f"relative hazard of the piece after time {start:g}"
            for piece, start in enumerate(self.outcome.model.breaks or [], start=2)
        }
        return ({"shape": "Weibull shape", "sd": "residual SD"} | levels).get(name, name)

    @property
    def after_visit(self) -> str:
        visit = self.outcome.asked.marker_time
        if visit is None:
            return ""
        when = f"column {visit}" if isinstance(visit, str) else f"at time {visit:g}"
        return f" after the marker visit ({when})"
