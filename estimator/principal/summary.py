"""Puts the point estimate and its replicates together into the result."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from estimator import results
from estimator.inference.bands import Perturbed
from estimator.inference.failed_replicates import failure_warnings, too_many_failed
from estimator.inference.observed_effect import observed_effect, overall_contrast
from estimator.inference.risk_curves import ArmRisks
from estimator.models.contrasts import CONTRASTS, Contrast
from estimator.models.measures import IDENTITY, LOGARITHM, Scale
from estimator.numerics.arrays import Floats
from estimator.principal import advice, held_terms
from estimator.principal.five_steps import Estimates
from estimator.principal.point_estimate import Fit
from estimator.principal.prepared_trial import Trial, compared_subgroups
from estimator.results import MARGINAL
from estimator.trial.transforms import TRANSFORMS

WITHHELD = "only the observed overall effect has an interval"
Quantity = Callable[[Estimates], tuple[Floats, Scale]]


@np.errstate(all="ignore")
def summarise(
    trial: Trial, fit: Fit, batches: list[Estimates], scale: str | None = None
) -> results.Result:
    """`batches` holds the converged replicates, in order. `scale` overrides the request's."""
    requested = trial.analysis.inference.replicates
    converged = sum(batch.count for batch in batches)
    withheld = too_many_failed(requested, converged)
    if scale:
        inference = trial.analysis.inference.model_copy(update={"scale": scale})
        analysis = trial.analysis.model_copy(update={"inference": inference})
        trial = trial.model_copy(update={"analysis": analysis})
    summary = _Summary(trial, fit, batches if requested and not withheld else [])
    structure, overall = trial.structure, summary.overall()
    difference, ratio = summary.differences()
    if withheld:
        observed = observed_effect(trial.participants, trial.outcome, trial.analysis)
        overall = overall.model_copy(update={"observed": observed})
    return results.Result(
        sample=trial.sample,
        warnings=[
            *fit.warnings,
            *failure_warnings(requested, converged, WITHHELD, advice.simplify(trial)),
            *trial.warnings,
        ],
        log_likelihood=fit.log_likelihood,
        coefficients=summary.coefficients(),
        baseline_model=fit.baseline_model,
        marker_model=fit.marker_model,
        outcome_model=summary.outcome_model(),
        levels=fit.levels,
        baseline_values=structure.baseline_values
        if structure.baseline_kind == "categorical"
        else None,
        grid=summary.grid,
        curves={name: summary.subgroup(index) for index, name in enumerate(trial.curves)},
        difference=difference.curve if difference else None,
        difference_ratio=ratio.curve if ratio else None,
        tests=summary.tests(difference, ratio),
        overall=overall,
        surface=summary.surface(),
        sensitivity=fit.sensitivity,
        diagnostics=fit.diagnostics,
        replicates=results.ReplicateCount(requested=requested, converged=converged),
    )


class _Comparison(NamedTuple):
    curve: results.Curve
    test: results.TestOutcome | None


class _Summary:
    def __init__(self, trial: Trial, fit: Fit, batches: list[Estimates]) -> None:
        self._trial, self._fit, self._batches = trial, fit, batches
        self._analysis = analysis = trial.analysis
        self._contrast, self._level = CONTRASTS[analysis.contrast], analysis.inference.level
        self._measure = trial.outcome.measure
        markers = analysis.grid.values or TRANSFORMS[analysis.marker.transform].to_file_units(
            trial.grid
        )
        self.grid = results.GridValues(marker=markers, transformed=trial.grid.tolist())

    def subgroup(self, index: int) -> results.SubgroupCurves:
        support = self._fit.support[self._trial.curves[index]]
        return self._subgroup(index).curves(self.grid.marker, support)

    def differences(self) -> tuple[_Comparison | None, _Comparison | None]:
        """Between the subgroups: of their contrasts, and of their log risk ratios."""
        compared = compared_subgroups(self._trial.structure, self._trial.curves)
        if compared is None:
            return None, None
        first, second = (self._trial.curves.index(name) for name in compared)

        def between(contrast: Contrast, scale: Scale, alike: float) -> _Comparison:
            value = partial(contrast.value, measure=self._measure)
            perturbed = self._perturbed(
                lambda fits: (value(fits.curves[first]) - value(fits.curves[second]), scale)
            )
            return _Comparison(perturbed.curve(self._level), perturbed.test(alike))

        has_ratios = self._measure.has_ratios
        ratio = between(CONTRASTS["log_risk_ratio"], LOGARITHM, 1.0) if has_ratios else None
        return between(self._contrast, IDENTITY, 0.0), ratio

    def tests(
        self, difference: _Comparison | None, ratio: _Comparison | None
    ) -> dict[str, results.TestOutcome | None]:
        structure, fixed = self._trial.structure, self._analysis.model.fixed
        between = {"serostatus_ratio": ratio.test} if ratio else {}
        between |= {"serostatus": difference.test} if difference else {}
        along, constant = {}, self._analysis.tests.constant
        for index, name in enumerate(self._trial.curves):
            perturbed, suffix = (
                self._subgroup(index).contrast(),
                "" if name == MARGINAL else f":{name}",
            )
            along[f"flat{suffix}"] = perturbed.test_flat()
            along[f"constant{suffix}"] = perturbed.test(
                self._contrast.no_effect if constant is None else constant
            )
        held = held_terms.behind_curve(structure, fixed)
        also = held + held_terms.behind_difference(structure, fixed)
        return {
            name: test and test.model_copy(update={"rests_on": terms})
            for tests, terms in ((between, also), (along, held))
            for name, test in tests.items()
        }

    def coefficients(self) -> dict[str, results.Coefficient]:
        terms = self._trial.structure.risk_terms
        perturbed = self._perturbed(lambda fits: (fits.coefficients[: len(terms)], IDENTITY))
        return {
            term: results.Coefficient(estimate=perturbed.estimate[index])
            if term in self._analysis.model.fixed
            else perturbed.coefficient(index, self._level)
            for index, term in enumerate(terms)
        }

    def outcome_model(self) -> dict[str, results.Scalar]:
        outcome, first = self._trial.outcome, len(self._trial.structure.risk_terms)
        if not outcome.parameters:
            return {}
        curve = self._curve(lambda fits: (outcome.logarithms(fits.coefficients[first:]), LOGARITHM))
        return {name: curve.at(index) for index, name in enumerate(outcome.parameters)}

    def overall(self) -> results.OverallEffect:
        gain = self._perturbed(lambda fits: (fits.total_gain[None], IDENTITY))
        return results.OverallEffect(
            observed=self._overall_contrast(lambda fits: fits.attack_rates),
            model=self._overall_contrast(lambda fits: fits.overall_risks),
            standardized_total_gain=gain.percentiles(self._level),
        )

    def surface(self) -> list[results.SurfaceSlice] | None:
        if self._analysis.surface is None:
            return None

        def at(index: int) -> results.Curve:
            return self._arms(lambda fits: fits.surface[index]).contrast().curve(self._level)

        return [
            results.SurfaceSlice(
                **dict(at(index)), baseline=baseline, by_level=self._fit.surface_by_level[index]
            )
            for index, baseline in enumerate(self._analysis.surface.baseline)
        ]

    def _overall_contrast(self, risks: Callable[[Estimates], Floats]) -> results.OverallContrast:
        replicates = np.hstack(list(map(risks, self._batches))) if self._batches else None
        return overall_contrast(
            risks(self._fit.estimates), replicates, self._analysis, self._measure
        )

    def _subgroup(self, index: int) -> ArmRisks:
        return self._arms(lambda fits: fits.curves[index])

    def _arms(self, risks: Callable[[Estimates], Floats]) -> ArmRisks:
        replicates = list(map(risks, self._batches))
        return ArmRisks(
            risks(self._fit.estimates)[..., 0], replicates, self._analysis, self._measure
        )

    def _curve(self, quantity: Quantity) -> results.Curve:
        return self._perturbed(quantity).curve(self._level)

    def _perturbed(self, quantity: Quantity) -> Perturbed:
        estimate, scale = quantity(self._fit.estimates)
        replicates = [quantity(batch)[0] for batch in self._batches]
        return Perturbed(estimate[:, 0], np.hstack(replicates) if replicates else None, scale)
