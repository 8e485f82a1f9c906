"""Puts one marker's estimate and its replicates together."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

import numpy as np

from estimator import results
from estimator.correlates import confounding
from estimator.correlates.marker_estimate import MarkerFit
from estimator.correlates.marker_model import MarkerEstimates
from estimator.correlates.prepared_panel import Panel
from estimator.inference.bands import Perturbed
from estimator.inference.failed_replicates import too_many_failed
from estimator.inference.risk_curves import ArmRisks
from estimator.models.measures import IDENTITY, LOGARITHM
from estimator.numerics.arrays import Floats
from estimator.trial.transforms import TRANSFORMS


def association(slope: Perturbed, sd: float, panel: Panel) -> dict[str, Any]:
    """The members of an `Association`."""
    level, has_ratios = panel.request.inference.level, panel.outcome.measure.has_ratios

    def times(factor: float, *, ratio: bool) -> results.Scalar:
        scale = LOGARITHM if ratio else IDENTITY
        return slope.mapped(lambda each: factor * each, scale).curve(level).at(0)

    return {
        "slope": results.Slope(**dict(slope.coefficient(0, level))),
        "ratio": times(1, ratio=True) if has_ratios else None,
        "sd": sd,
        "slope_per_sd": times(sd, ratio=False),
        "ratio_per_sd": times(sd, ratio=True) if has_ratios else None,
    }


class MarkerSummary:
    def __init__(
        self, panel: Panel, index: int, fit: MarkerFit, batches: list[MarkerEstimates]
    ) -> None:
        self._panel, self._fit, self._batches = panel, fit, batches
        self._request, self._readings = panel.request, panel.markers[index]
        self._asked, inference = panel.request.markers[index], panel.request.inference
        self._level, self._measure = inference.level, panel.outcome.measure
        self._widening = fit.diagnostics.widening if inference.small_sample else 1.0
        solved = [~np.isnan(each.slope + each.landmarks).any(axis=0) for each in batches]
        self.converged = np.concatenate([np.empty(0, dtype=bool), *solved])
        self._banded = bool(batches) and not too_many_failed(
            len(self.converged), int(self.converged.sum())
        )
        self.slope = self._perturbed(lambda fits: fits.slope)

    def members(self, arms: Perturbed) -> dict[str, Any]:
        """Those of a `MarkerResult` that need a fit. `arms` are the whole arms' risks."""
        readings, fit, transform = self._readings, self._fit, TRANSFORMS[self._asked.transform]
        markers = self._asked.grid.values or transform.to_file_units(readings.grid)
        members = association(self.slope, fit.sd, self._panel) | {
            "tertiles": self._tertiles(),
            "grid": results.GridValues(marker=markers, transformed=readings.grid.tolist()),
            "controlled": {
                name: self._arms(index).curves(markers, fit.support[name])
                for index, name in enumerate(readings.curves)
            },
            "diagnostics": fit.diagnostics,
        }
        if self._measure.has_ratios:
            members |= {"confounding": self._confounding(), "mediation": self._mediation(arms)}
        return members

    def _tertiles(self) -> list[results.Tertile]:
        measure, scale = self._measure, self._request.inference.scale
        carried = self._perturbed(lambda fits: fits.tertile_risks)
        used = measure.working(carried.estimate, scale)[1]
        risks = carried.mapped(lambda each: measure.working(each, scale)[0], used)
        against_lowest = self._perturbed(
            lambda fits: np.vstack([0 * fits.slope, fits.tertile_coefficients])
        )
        tertiles = []
        for index, tertile in enumerate(self._fit.tertiles):
            seen = tertile.cases > 0 or not measure.has_ratios
            risk = risks.mapped(itemgetter([index]), used).curve(self._level).at(0)
            update: dict[str, Any] = {"risk": risk if seen else results.Scalar(estimate=0)}
            comparable = self._fit.tertiles[0].cases or not measure.has_ratios
            if seen and comparable and self._fit.compared[index]:
                own = against_lowest.coefficient(index, self._level)
                update["coefficient"] = own = own if index else results.Coefficient(estimate=0)
                if measure.has_ratios:
                    ends = np.exp(np.array([own.estimate, own.lower, own.upper], dtype=float))
                    update["ratio"] = results.Scalar(estimate=ends[0], lower=ends[1], upper=ends[2])
            tertiles.append(tertile.model_copy(update=update))
        return tertiles

    def _confounding(self) -> results.Confounding | None:
        fit, transform = self._fit, TRANSFORMS[self._asked.transform]
        if not (width := float(np.ptp(fit.quantiles))):
            return None
        landmarks = self._perturbed(lambda fits: fits.landmarks)
        ratio = landmarks.mapped(lambda at: at[1:2] - at[:1], LOGARITHM).curve(self._level).at(0)
        markers = np.clip(self._readings.grid, *self._readings.structure.marker_window)
        shift = confounding.flattening(
            fit.estimates.risks[0, 1, :, 0],
            fit.centre_risk,
            np.abs(markers - fit.centre) / width,
            self._request.confounding,
        )
        flattened, (e_value, at_limit) = self._arms(0, shift), confounding.e_values(ratio)
        return results.Confounding(
            quantiles=transform.to_file_units(fit.quantiles),
            risk_ratio=ratio,
            e_value=e_value,
            e_value_limit=at_limit,
            centre=transform.to_file_units(np.array([fit.centre]))[0],
            conservative=results.ConservativeCurve(
                **dict(flattened.contrast().curve(self._level)), risk_vaccine=flattened.risk(1)
            ),
        )

    def _mediation(self, arms: Perturbed) -> results.Mediation | None:
        at_limit, replicates = self._perturbed(lambda fits: fits.landmarks[2:]), None
        if at_limit.replicates is not None and arms.replicates is not None:
            replicates = np.vstack([arms.replicates[:, self.converged], at_limit.replicates])
        log_risks = Perturbed(np.append(arms.estimate, at_limit.estimate), replicates)
        return confounding.mediation(log_risks, self._fit.below_limit, self._level)

    def _arms(self, curve: int, shift: Floats | float = 0.0) -> ArmRisks:
        placebo = self._perturbed(lambda fits: fits.risks[curve, 0], widened=False)
        vaccine = self._perturbed(lambda fits: fits.risks[curve, 1] + np.reshape(shift, (-1, 1)))
        batches = []
        if placebo.replicates is not None and vaccine.replicates is not None:
            both = np.stack([placebo.replicates, vaccine.replicates])
            batches = np.array_split(both, len(self._batches), axis=2)
        estimate = np.stack([placebo.estimate, vaccine.estimate])
        return ArmRisks(estimate, batches, self._request, self._measure)

    def _perturbed(
        self, quantity: Callable[[MarkerEstimates], Floats], *, widened: bool = True
    ) -> Perturbed:
        estimate = quantity(self._fit.estimates)[:, 0]
        if not self._banded:
            return Perturbed(estimate, None)
        replicates = np.hstack(list(map(quantity, self._batches))).compress(self.converged, axis=1)
        return Perturbed(estimate, replicates).widened(self._widening if widened else 1.0)
