"""What a study found: bias, coverage and error rates, each with its Monte-Carlo error."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy import special

from estimator.frozen import Record
from estimator.models.contrasts import CONTRASTS
from estimator.models.measures import IDENTITY
from estimator.numerics.arrays import Flags, Floats
from estimator.results import GridValues, Interval, Notice, Number, Numbers
from estimator.simulation.parameters import ParameterBias, parameter_biases
from estimator.simulation.study import SCALES, Plan, ScaleName, TrialCurve, TrialOutcome

WARNED_FAILURES = 0.02


class Coverage(Record):
    """Among the trials that got bands."""

    pointwise_coverage: Numbers | None = None
    pointwise_coverage_mc_error: Numbers | None = None
    simultaneous_coverage: Number = None
    simultaneous_coverage_mc_error: Number = None
    mean_band_width: Number = None
    median_band_width: Number = None


class Spread(Record):
    empirical_sd: Numbers = Field(description="Of the estimates, across trials.")
    estimated_sd: Numbers | None = Field(
        description="Of a trial's replicates; the median across trials."
    )


class Frequency(Record):
    rate: float
    rate_mc_error: float
    count: int


class CurvePerformance(Coverage, Spread):
    trials: int
    trials_with_bands: int
    truth: Numbers
    bias: Numbers
    bias_mc_error: Numbers
    median_bias: Numbers
    median_bias_mc_error: Numbers
    log_scale: Spread = Field(
        description="The spreads on the log working scale, where bands are symmetric."
    )
    by_scale: dict[ScaleName, Coverage] = Field(
        description="The same replicates, on each working scale."
    )
    silent_misses: Frequency | None = Field(
        None,
        description="Among all trials: no warning, yet the simultaneous band leaves out the truth.",
    )


class Rejections(Record):
    rejection_rate: float
    rejection_rate_mc_error: float
    trials: int


class TrialCount(Record):
    requested: int
    converged: int
    failures: dict[str, int] = Field(description="The other trials, by the code of their error.")


class StudyResult(Record):
    trials: TrialCount
    warnings: list[Notice]
    grid: GridValues
    curves: dict[str, CurvePerformance]
    parameters: dict[str, dict[str, ParameterBias]] = Field(
        {},
        description="By model and term, for those that mean in the fit what they do in the design.",
    )
    tests: dict[str, Rejections]
    warning_rates: dict[str, Frequency] = Field(
        description="Among all trials; a code not listed never fired."
    )
    any_warning: Frequency | None = Field(None, description="Among all trials.")


@np.errstate(all="ignore")
def summarise_study(plan: Plan, outcomes: list[TrialOutcome]) -> StudyResult:
    study = plan.study
    failures = Counter(outcome.failure for outcome in outcomes if outcome.failure)
    trials = TrialCount(
        requested=len(outcomes), converged=len(outcomes) - failures.total(), failures=dict(failures)
    )
    tests = {}
    for name in dict.fromkeys(name for outcome in outcomes for name in outcome.p_values):
        p_values = np.array(
            [outcome.p_values[name] for outcome in outcomes if name in outcome.p_values]
        )
        rate, error = _rate(p_values <= 1 - study.inference.level + 1e-12)
        tests[name] = Rejections(
            rejection_rate=float(rate), rejection_rate_mc_error=float(error), trials=len(p_values)
        )
    fired = {
        code: _frequency([code in outcome.warnings for outcome in outcomes])
        for code in sorted({code for outcome in outcomes for code in outcome.warnings})
    }
    curves = {name: _performance(plan, name, outcomes) for name in plan.truth}
    return StudyResult(
        trials=trials,
        warnings=_warnings(trials, curves, banded=study.inference.replicates > 0),
        grid=GridValues(marker=study.grid.values or [], transformed=plan.grid.tolist()),
        curves=curves,
        parameters=parameter_biases(study.design, [outcome.parameters for outcome in outcomes]),
        tests=tests,
        warning_rates=fired,
        any_warning=_frequency([bool(outcome.warnings) for outcome in outcomes]),
    )


def _warnings(
    trials: TrialCount, curves: dict[str, CurvePerformance], *, banded: bool
) -> list[Notice]:
    usable = min(curve.trials_with_bands if banded else curve.trials for curve in curves.values())
    if trials.requested - usable <= WARNED_FAILURES * trials.requested:
        return []
    message = (
        f"Only {usable:,} of {trials.requested:,} trials gave every "
        f"curve{' with its band' if banded else ''}. The figures describe those, and so flatter "
        "the design. See trials.failures; raise design.participants, or hold a term in "
        "model.fixed."
    )
    return [Notice(code="trials_failed", message=message)]


def _rate(happened: Flags) -> tuple[Floats, Floats]:
    rate = happened.mean(axis=0)
    return rate, np.sqrt(rate * (1 - rate) / len(happened))


def _frequency(seen: list[bool]) -> Frequency:
    rate, error = _rate(np.array(seen))
    return Frequency(rate=float(rate), rate_mc_error=float(error), count=sum(seen))


def _missed_in_silence(plan: Plan, name: str, outcome: TrialOutcome) -> bool:
    curve, truth = outcome.curves.get(name), plan.truth[name]
    band = curve.by_scale[plan.study.inference.scale].simultaneous if curve else None
    if outcome.warnings or band is None:
        return False
    lower, upper = np.array([band.lower, band.upper], dtype=float)
    return bool(((truth < lower) | (truth > upper)).any())


def _table(rows: Sequence[Numbers], points: int) -> Floats:
    """Too few rows for a spread give a table of NaN, and so nulls."""
    return np.array(rows, dtype=float) if len(rows) > 1 else np.full((2, points), np.nan)


def _performance(plan: Plan, name: str, outcomes: list[TrialOutcome]) -> CurvePerformance:
    truth = plan.truth[name]
    curves = [outcome.curves[name] for outcome in outcomes if name in outcome.curves]
    silent = [_missed_in_silence(plan, name, outcome) for outcome in outcomes]
    inference, points = plan.study.inference, len(truth)
    errors = _table([curve.by_scale["log"].estimate for curve in curves], points) - truth
    banded = [curve for curve in curves if curve.replicate_sd]
    coverage = {scale: _coverage(truth, banded, scale) for scale in SCALES}
    # The median lies within one binomial SD of the middle rank about two times in three.
    reach = min(0.5, 0.5 / np.sqrt(len(errors)))
    low, median, high = np.quantile(errors, [0.5 - reach, 0.5, 0.5 + reach], axis=0)

    work = (CONTRASTS[plan.study.contrast].of_log_ratio or IDENTITY).work
    lower, upper = _limits([curve.by_scale["log"].pointwise for curve in banded], points)
    log_sd = np.abs(work(upper) - work(lower)) / (2 * special.ndtri(0.5 + inference.level / 2))
    return CurvePerformance(
        **dict(coverage[inference.scale]),
        **dict(_spread(errors, _table([curve.replicate_sd or [] for curve in banded], points))),
        trials=len(curves),
        trials_with_bands=len(banded),
        truth=truth.tolist(),
        bias=errors.mean(axis=0).tolist(),
        bias_mc_error=(errors.std(axis=0, ddof=1) / np.sqrt(len(errors))).tolist(),
        median_bias=median.tolist(),
        median_bias_mc_error=((high - low) / 2).tolist(),
        log_scale=_spread(work(errors + truth), log_sd),
        by_scale=coverage,
        silent_misses=_frequency(silent) if inference.replicates else None,
    )


def _spread(estimates: Floats, replicate_sds: Floats) -> Spread:
    if np.isnan(replicate_sds).all():
        typical = None
    else:
        typical = np.median(
            np.nan_to_num(replicate_sds, nan=np.inf, posinf=np.inf), axis=0
        ).tolist()
    return Spread(empirical_sd=estimates.std(axis=0, ddof=1).tolist(), estimated_sd=typical)


def _limits(intervals: Sequence[Interval | None], points: int) -> tuple[Floats, Floats]:
    given = [interval for interval in intervals if interval]
    return _table([each.lower for each in given], points), _table(
        [each.upper for each in given], points
    )


def _coverage(truth: Floats, banded: list[TrialCurve], scale: ScaleName) -> Coverage:
    if len(banded) < 2:
        return Coverage()
    curves = [curve.by_scale[scale] for curve in banded]
    # A null limit is an infinite one, which leaves nothing out.
    lower, upper = _limits([curve.pointwise for curve in curves], len(truth))
    pointwise, pointwise_error = _rate(~((truth < lower) | (truth > upper)))
    lower, upper = _limits([curve.simultaneous for curve in curves], len(truth))
    simultaneous, simultaneous_error = _rate(((truth < lower) | (truth > upper)).sum(axis=1) == 0)
    widths = np.nan_to_num((upper - lower).mean(axis=1), nan=np.inf, posinf=np.inf)
    return Coverage(
        pointwise_coverage=pointwise.tolist(),
        pointwise_coverage_mc_error=pointwise_error.tolist(),
        simultaneous_coverage=float(simultaneous),
        simultaneous_coverage_mc_error=float(simultaneous_error),
        mean_band_width=widths.mean(),
        median_band_width=np.median(widths),
    )
