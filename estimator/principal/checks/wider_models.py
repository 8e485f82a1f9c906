"""Fits a spline, and the flexible marker law, and warns if either would tell another story."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from estimator.inference.wider_fits import NarrowFit, evidence, shape_warning
from estimator.models.joint_law import JointLaw
from estimator.models.parameter_names import marker_names
from estimator.models.risk_model import RiskModel
from estimator.models.specification import Structure
from estimator.numerics.arrays import Floats
from estimator.numerics.newton import Evaluation
from estimator.numerics.rising_orders import ORDERS, REPLICATE, Accuracy
from estimator.principal.averaging.population import Population
from estimator.principal.five_steps import Steps
from estimator.principal.preparation.widening import widened
from estimator.principal.step2_marker_model import MarkerModel
from estimator.principal.step3_risk_likelihood import Likelihood
from estimator.principal.step4_curves import Curves
from estimator.results import Notice, WiderFit, WiderOption
from estimator.trial.findings import Findings
from estimator.trial.reading_pairs import DETECTED
from estimator.trial.sampling_weights import effective_size
from estimator.trial.transforms import TRANSFORMS

CHANCE: dict[WiderOption, float] = {"shape": 0.05, "marker_law": 0.01}
"""The p-value below which the wider model fits better than chance explains."""
ONE_BEND_SHARE = 0.75
"""Of that chance, spent on the first bend alone. A threshold or a plateau needs no more."""


@dataclass(frozen=True)
class Estimate:
    """The fit that is being checked."""

    coefficients: Floats
    curves: Floats
    """(curve, arm, grid)."""
    support: dict[str, Floats]
    first_order: int
    dispersion: float


def compare(steps: Steps, estimate: Estimate) -> tuple[dict[WiderOption, WiderFit], list[Notice]]:
    comparison = _Comparison(steps, estimate)
    fits: dict[WiderOption, WiderFit] = {}
    if spline := comparison.spline():
        fits["shape"] = spline
    if flexible := comparison.flexible():
        fits["marker_law"] = flexible
    warnings = {"shape": shape_warning, "marker_law": _law_warning}
    return fits, [warnings[option](fit) for option, fit in fits.items() if fit.matters]


class _Comparison:
    """Three digits are enough here, so everything runs at one coarse order."""

    def __init__(self, steps: Steps, estimate: Estimate) -> None:
        self._steps, self._estimate, self._trial = steps, estimate, steps.trial
        self._order = order = ORDERS[max(ORDERS.index(estimate.first_order) - 1, 0)]
        self._accuracy = Accuracy(1.0, newton=1e-2, first_order=order, last_order=order)
        self._narrow = NarrowFit(
            steps.trial.analysis,
            steps.outcome.measure,
            TRANSFORMS[steps.trial.analysis.marker.transform],
            np.clip(steps.trial.grid, *steps.trial.structure.marker_window),
            estimate.curves,
            estimate.support,
        )

    def spline(self) -> WiderFit | None:
        """Likelihood ratios of step 3, for the first bend and for all, joined as Bonferroni did."""
        steps, law = self._steps, self._steps.nuisance.law
        if self._trial.structure.shape != "linear" or not (wider := self._wider(shape="spline")):
            return None
        structure, model = wider
        first = structure.risk_terms.index(structure.bend_terms[0])
        start = np.insert(self._estimate.coefficients, [first] * len(structure.bend_terms), 0, 0)
        likelihood, bends = self._step3(structure, law), len(structure.bend_terms)
        line = likelihood.evaluate(self._order, start)[0][0]
        one_bend = [likelihood.ruler.holding(first + 1)] if bends > 1 else []
        gains = []
        for ruler in (*one_bend, likelihood.ruler):
            found, height = likelihood.maximise(start, ruler, self._accuracy)
            start = found.solution
            gains.append(max(height[0] - line, 0))
        # Step 3 takes the unmeasured markers' law as known, though a subsample estimated it.
        members = steps.sets.marker
        case, weights = self._trial.participants.case[members.rows], members.unperturbed()
        others = weights[~case] if (~case).any() else weights
        inflation = 1 + case.sum() * (1 / effective_size(others) - 1 / others.sum())
        statistics = 2 * np.array(gains) / inflation / max(self._estimate.dispersion, 1)
        shares = [ONE_BEND_SHARE, 1 - ONE_BEND_SHARE] if bends > 1 else [1.0]
        p_value = min(1, *special.chdtrc(np.arange(1, bends + 1), statistics) / shares)
        curves = self._curves(structure, law, start)
        return self._narrow.compared(
            model, curves, (statistics[-1], bends, p_value), CHANCE["shape"]
        )

    def flexible(self) -> WiderFit | None:
        """A likelihood ratio of step 2, scaled to the weights' effective size."""
        steps, narrow = self._steps, self._steps.nuisance.law
        if narrow.structure.flexible or not (wider := self._wider(marker_law="flexible")):
            return None
        structure, model = wider
        if not (added := len(marker_names(structure)) - len(narrow.marker)):
            return None
        known = dict(zip(marker_names(narrow.structure), narrow.marker, strict=True))
        known |= dict.fromkeys(structure.sd_terms, known["sd"])
        start = np.array([known.get(name, [0.0]) for name in marker_names(structure)])
        step2 = MarkerModel(structure, steps.sets.both, latent=narrow.latent)
        weights = steps.sets.both.unperturbed()[:, None]
        marker, converged = step2.fit(weights, narrow.baseline, start, REPLICATE)
        if not converged.all():
            return None
        likelihood = step2.likelihood(ORDERS[1], weights, narrow.baseline)
        before, after = (
            likelihood(step2.spreads.searched(each), np.arange(1)) for each in (start, marker)
        )
        gain = (after[0] - before[0])[0] - self._gain_from_rounding(structure, before)
        statistic = 2 * gain * effective_size(weights) / weights.sum()
        law = replace(narrow, structure=structure, marker=marker)
        step3 = self._step3(structure, law)
        found, _ = step3.maximise(self._estimate.coefficients, step3.ruler, self._accuracy)
        test = statistic, added, float(special.chdtrc(added, max(statistic, 0)))
        curves = self._curves(structure, law, found.solution)
        return self._narrow.compared(model, curves, test, CHANCE["marker_law"])

    def _gain_from_rounding(self, structure: Structure, at_narrow: Evaluation) -> float:
        """Titers lie up to a step below the true baselines, which a censored one does not.

        That alone gives the seropositives a jump of up to γ_B · step / 2, and is no misfit.
        """
        if "seropositive" not in structure.marker_terms:
            return 0.0
        law, pairs = self._steps.nuisance.law, self._steps.sets.both.points
        step = np.median(np.diff(np.unique(pairs.baseline[pairs.baseline_state == DETECTED])))
        allowed = abs(law.marker_slopes[0, 0]) * step / 2 / law.marker_sds[0, 0]
        # The searched parameters end with the jump, the square, 1 / σ and the ratio of the SDs.
        free = np.delete(np.arange(len(at_narrow[1])), [-3, -1])
        score = at_narrow[1][-4, 0]
        variance = np.linalg.pinv(-at_narrow[2][0][np.ix_(free, free)])[-2, -2]
        jump = np.clip(score * variance, -allowed, allowed)
        return float(score * jump - jump**2 / variance / 2)

    def _wider(self, **options: str) -> tuple[Structure, dict[str, Any]] | None:
        """And the fields of `model` that ask for it. None if the readings cannot support it."""
        trial, findings = self._trial, Findings()
        analysis = trial.analysis
        asked = analysis.model_copy(update={"model": analysis.model.model_copy(update=options)})
        structure, model = widened(
            trial.structure, asked, trial.participants, self._steps.sets, findings
        )
        knots = {"knots": model.knots} if "shape" in options else {}
        return None if findings.faults else (structure, {**options, **knots})

    def _step3(self, structure: Structure, law: JointLaw) -> Likelihood:
        model, trial = RiskModel(structure, self._steps.outcome), self._trial
        return Likelihood(model, trial.participants, law, list(trial.analysis.model.fixed))

    def _curves(self, structure: Structure, law: JointLaw, coefficients: Floats) -> Floats:
        steps, trial, people = self._steps, self._trial, self._trial.participants
        model = RiskModel(structure, steps.outcome)
        fitted = steps.fitted(replace(steps.nuisance, law=law), coefficients)
        population = Population(model, law, people.points.level, people.continuous)
        curves = Curves(model, population, trial.grid, trial.curves)
        return curves.by_subgroup(fitted, self._accuracy).solution[..., 0]


def _law_warning(fit: WiderFit) -> Notice:
    message = (
        "The marker does not follow the baseline as the model assumes, along a line and with one "
        f"SD: the flexible law {evidence(fit)}. Placebo recipients' markers are inferred "
        "from that law, and the bands do not allow for its error. Set model.marker_law to flexible."
    )
    return Notice(code="marker_model_misfit", message=message)
