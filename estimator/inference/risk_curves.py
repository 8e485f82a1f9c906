"""From the two arms' risks along a grid, as they are carried, to the curves that are reported."""

from collections.abc import Callable

import numpy as np

from estimator.inference.band_summary import summarise_band
from estimator.inference.bands import Perturbed
from estimator.models.contrasts import CONTRASTS, Contrast
from estimator.models.measures import Measure, Scale
from estimator.numerics.arrays import Floats
from estimator.request import TrialRequest
from estimator.results import Curve, RiskCurves, SubgroupCurves


class ArmRisks:
    """The estimate (arm, grid), and any batches of replicates (arm, grid, replicate)."""

    def __init__(
        self, estimate: Floats, batches: list[Floats], request: TrialRequest, measure: Measure
    ) -> None:
        self._estimate, self._batches = estimate, batches
        self._request, self._measure, self._scale = request, measure, request.inference.scale

    def contrast(self, other: Contrast | None = None) -> Perturbed:
        contrast = other or CONTRASTS[self._request.contrast]
        return self._perturbed(lambda risks: contrast.working(risks, self._measure, self._scale))

    def risk(self, arm: int) -> Curve:
        perturbed = self._perturbed(lambda risks: self._measure.working(risks[arm], self._scale))
        return perturbed.curve(self._request.inference.level)

    def curves(self, markers: list[float], support: list[float]) -> SubgroupCurves:
        request, level = self._request, self._request.inference.level
        curve = self.contrast().curve(level)
        efficacy = (
            curve if request.contrast == "ve" else self.contrast(CONTRASTS["ve"]).curve(level)
        )
        no_effect = CONTRASTS[request.contrast].no_effect
        return SubgroupCurves(
            **dict(curve),
            risk_placebo=self.risk(0),
            risk_vaccine=self.risk(1),
            summary=summarise_band(curve, no_effect, efficacy, markers, request.targets, support),
        )

    def _perturbed(self, working: Callable[[Floats], tuple[Floats, Scale]]) -> Perturbed:
        estimate, scale = working(self._estimate)
        replicates = [working(batch)[0] for batch in self._batches]
        return Perturbed(estimate, np.hstack(replicates) if replicates else None, scale)


def plain_curves(
    names: list[str], carried: Floats, request: TrialRequest, measure: Measure
) -> dict[str, RiskCurves]:
    """Without bands, from the risks (curve, arm, grid) of one fit."""
    return {
        name: RiskCurves(
            estimate=CONTRASTS[request.contrast].value(risks, measure).tolist(),
            risk_placebo=Curve(estimate=measure.carried.report(risks[0]).tolist()),
            risk_vaccine=Curve(estimate=measure.carried.report(risks[1]).tolist()),
        )
        for name, risks in zip(names, carried, strict=True)
    }
