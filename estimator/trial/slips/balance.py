"""Randomised arms agree at baseline, so weights under which they do not are wrong."""

import numpy as np
import pandas as pd

from estimator.trial.findings import Findings
from estimator.trial.participants import Cohort
from estimator.trial.reading_pairs import MISSING, Points
from estimator.trial.sampling_weights import Subsample, effective_size, weighable

SMALLEST_GAP = 0.1
KOLMOGOROV = 1.95
"""Chance goes this far once in 1,000 trials."""


def warn_of_unbalanced_baselines(cohort: Cohort, points: Points, findings: Findings) -> None:
    has_baseline = points.baseline_state != MISSING
    eligible = weighable(cohort, has_baseline)
    if not eligible.all():
        return
    members = Subsample(cohort, eligible, has_baseline)
    weights, vaccine = members.unperturbed(), cohort.vaccine[members.rows]
    place, values = pd.factorize(points.baseline[members.rows])
    order = np.argsort(values)
    arms = np.flatnonzero(vaccine), np.flatnonzero(~vaccine)
    under_vaccine, under_placebo = (
        np.bincount(place[arm], weights[arm], len(values))[order].cumsum() / weights[arm].sum()
        for arm in arms
    )
    gap = np.abs(under_vaccine - under_placebo).max()
    chance = KOLMOGOROV * sum(1 / effective_size(weights[arm]) for arm in arms) ** 0.5
    if gap > max(SMALLEST_GAP, chance):
        findings.warn(
            "baselines_unbalanced",
            "Randomised arms agree at baseline, yet their weighted distributions of the baseline "
            f"differ by up to {100 * gap:.0f} percentage points. If who was assayed depended on "
            "something else, such as serostatus, the weights and the curves are wrong: name it in "
            "sampling.strata. If not, check that the baseline was taken before vaccination.",
        )
