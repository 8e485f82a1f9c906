"""The functions that generate a trial. Both the draws and the true curves use these alone."""

import numpy as np

from estimator.numerics.arrays import Floats, Integers
from estimator.simulation.design import Design
from estimator.trial.reading_pairs import DETECTED, Points, censor


class Mechanism:
    """For people with these covariates, whom `who` indexes.

    Markers and baselines are the true ones: on the transformed scale, and not censored.
    """

    def __init__(self, design: Design, level: Integers, continuous: Floats) -> None:
        self._law, self._row = design.law(), level
        self.structure = self._law.structure
        if self.structure.continuous:
            self._law = self._law.at(self.structure.design(level, continuous))
            self._row = np.arange(len(level))
        self._level, self._continuous = level, continuous
        self._model, self._coefficients = design.risk_model(), design.risk_coefficients()

    def baseline_law(self, who: Integers) -> tuple[Floats, Floats]:
        """The mean and SD of a continuous baseline."""
        return self._law.baseline_mean[self._row[who], 0], self._law.baseline_sd

    def category_log_probability(self, who: Integers) -> Floats:
        """(person, category)."""
        return self._law.category_log_probability[self._row[who], :, 0]

    def marker_law(self, who: Integers, baseline: Floats) -> tuple[Floats, Floats]:
        """The mean and SD."""
        censored, state = censor(baseline, self.structure.baseline_limit, None)
        driver = baseline if self._law.latent else censored
        points = Points.unmeasured(self._row[who]).with_baseline(driver, state)
        return self._law.marker_mean(points)[:, 0], self._law.marker_sd(points)[:, 0]

    def turning_baseline(self) -> float | None:
        """Where the square turns the marker's mean round, if there is one."""
        structure = self.structure
        slopes = dict(zip(structure.marker_terms, self._law.marker_slopes[:, 0], strict=True))
        if not slopes.get("baseline^2"):
            return None
        about = (
            structure.baseline_limit if structure.square_about is None else structure.square_about
        )
        return float((about or 0.0) - slopes["baseline"] / (2 * slopes["baseline^2"]))

    def predictor(
        self, who: Integers, arm: Integers | int, marker: Floats, baseline: Floats
    ) -> Floats:
        """η, which sees the marker only as it is censored."""
        points = (
            Points.unmeasured(self._level[who])
            .with_marker(np.clip(marker, *self.structure.marker_window), DETECTED)
            .with_baseline(self._censored(baseline), DETECTED)
        )
        return self._model.predictor(arm, points, self._continuous[who], self._coefficients)[:, 0]

    def expected(self, predictor: Floats) -> Floats:
        return self._model.expected(predictor[:, None], self._coefficients)[:, 0]

    def _censored(self, baseline: Floats) -> Floats:
        limit = self.structure.baseline_limit
        return baseline if limit is None else np.maximum(baseline, limit)
