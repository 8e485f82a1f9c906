"""Who was left out and what was assumed, as the findings, the methods and the terminal say it."""

from collections.abc import Iterable

from estimator.request import Analysis, TrialRequest, spelt_out
from estimator.results import OutcomeCheck, RowCounts, Sample
from vecurve.documents import AnalysisResult
from vecurve.reporting.wording import amount, counted


def left_out(sample: RowCounts) -> list[str]:
    groups = {
        ("row", "outside the chosen set (where)"): sample.filtered_out,
        ("participant", "with an event before or at the marker visit"): sample.early_events,
        ("participant", "whose follow-up ended without an event by the marker visit"): (
            sample.ended_before_marker
        ),
        ("row", "with a missing arm, outcome, time or covariate"): sample.dropped,
    }
    listed = [f"{counted(count, noun)} {why}" for (noun, why), count in groups.items() if count]
    sentences = [f"Left out: {'; '.join(listed)}."] if listed else []
    if isinstance(sample, Sample) and sample.readings_unused:
        sentences.append(
            f"That leaves {counted(sample.readings_unused, 'reading')} of the marker unused."
        )
    return sentences


def joined(request: TrialRequest, file_name: str | None) -> list[str]:
    if request.readings is None:
        return []
    named = f" ({file_name})" if file_name else ""
    return [
        f"Readings were taken from column {request.readings.value_column} of a second file{named}, "
        f"with one result to a row, and joined on {request.id_column}."
    ]


def held_values(request: Analysis, terms: Iterable[str]) -> str:
    return ", ".join(f"{term} = {request.model.fixed[term]:g}" for term in terms)


def held(request: Analysis) -> list[str]:
    fixed = request.model.fixed
    return [f"Held by assumption, not estimated: {held_values(request, fixed)}."] if fixed else []


def exclusions(request: Analysis) -> list[str]:
    """One sentence or two for each covariate that the risk model leaves out."""
    sentences = []
    for covariate in map(spelt_out, request.covariates):
        if "risk" in covariate.models:
            continue
        text = (
            f"The covariate {covariate.column} is left out of the outcome's model: it is assumed "
            "to bear on the outcome only through the readings."
        )
        if "marker" not in request.model.fixed:
            text += (
                " So far as it predicts the marker, it identifies the placebo slope by "
                "assumption: if it also acts directly, the curves are biased."
            )
        sentences.append(text)
    return sentences


def beyond_sensitivity(result: AnalysisResult) -> list[str]:
    """The default values stop where the risks pass belief, which the estimate itself may."""
    wanted, fits = result.provenance.request.sensitivity, result.sensitivity
    if not wanted or not fits or wanted.values is not None:
        return []
    estimate, values = result.coefficients[wanted.term].estimate, [fit.value for fit in fits]
    if estimate is None or min(values) <= estimate <= max(values):
        return []
    return [
        f"The estimate of {wanted.term}, {amount(estimate)}, lies outside these values. They stop "
        "where the placebo risk would vary beyond belief, though the data allow more."
    ]


def spread(check: OutcomeCheck) -> list[str]:
    """How the outcome varies about its fit, whether or not that raised a warning."""
    among = "Among the measured vaccinees,"
    if check.dispersion is not None:
        return [
            f"{among} the counts' variance is {check.dispersion:.2f} times the Poisson model's "
            "(1 means no overdispersion)."
        ]
    if check.skewness is not None:
        return [
            f"{among} the residuals have a skewness of {check.skewness:z.2f} (the normal model "
            "has 0)."
        ]
    return []
