"""The five steps of the estimator, set up for one trial."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from estimator.frozen import Record
from estimator.models.joint_law import JointLaw
from estimator.models.risk_model import RiskModel
from estimator.numerics.arrays import Flags, Floats
from estimator.numerics.rising_orders import ESTIMATE, ORDERS, REPLICATE, Accuracy
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels
from estimator.principal.checks.identification import nuisance_not_identified
from estimator.principal.overall_effect import Overall
from estimator.principal.prepared_trial import Trial
from estimator.principal.step1_baseline_model import baseline_model
from estimator.principal.step2_marker_model import MarkerModel
from estimator.principal.step3_risk_likelihood import Likelihood
from estimator.principal.step4_curves import Curves
from estimator.principal.step4_mixing import MultinomialMixing
from estimator.principal.step5_surface import Surface
from estimator.results import MARGINAL
from estimator.trial.sampling_weights import WeightedSets


class Estimates(Record):
    """Everything that gets an interval, with one column for each fit.

    Risks are as the outcome's measure carries them.
    """

    coefficients: Floats
    curves: Floats
    """(curve, arm, grid, fit)."""
    surface: Floats
    """(baseline, arm, grid, fit)."""
    attack_rates: Floats
    overall_risks: Floats
    total_gain: Floats

    @property
    def count(self) -> int:
        return int(self.coefficients.shape[-1])

    def take(self, kept: Flags) -> Self:
        # Unlike a mask, compress keeps the layout, on which the last digit of a sum depends.
        return type(self)(**{name: values.compress(kept, axis=-1) for name, values in self})


@dataclass(frozen=True)
class Nuisance:
    """Steps 1 and 2, and the mixing over levels: all that does not involve the risk model."""

    law: JointLaw
    mixing: dict[str, Floats]
    converged: dict[str, Flags]
    perturbation: Floats


class Steps:
    """Fits steps 1 and 2 at once, since the quadrature of the later steps is placed by them.

    Raises `FitError` if they have no maximum.
    """

    @np.errstate(all="ignore")
    def __init__(self, trial: Trial) -> None:
        analysis, structure, participants = trial.analysis, trial.structure, trial.participants
        self.trial, self._latent = trial, analysis.model.marker_model == "latent"
        self.sets = sets = WeightedSets.of(
            participants, weight_baseline=analysis.sampling.weight_baseline
        )
        self._baseline = baseline_model(structure, sets.baseline)
        self._marker = MarkerModel(structure, sets.both, latent=self._latent)
        subgroup, levels = structure.subgroup_of(sets.both.points), len(structure.levels)
        self.subgroup_rows = {
            name: np.flatnonzero(subgroup == structure.subgroups.index(name))
            for name in trial.curves[1:]
        }
        self._mixing: dict[str, MultinomialMixing] = {}
        if analysis.model.mixing == "multinomial" and levels > 1:
            self._mixing = {MARGINAL: MultinomialMixing(sets.marker.points, levels)} | {
                name: MultinomialMixing(sets.both.points.take(rows), levels)
                for name, rows in self.subgroup_rows.items()
            }

        start = JointLaw(
            structure,
            self._baseline.start,
            self._marker.start,
            self._latent,
            structure.level_design,
        )
        mixing = {name: model.start for name, model in self._mixing.items()}
        self.nuisance = self._fit(np.ones((len(participants), 1)), start, mixing, ESTIMATE)
        for step, converged in self.nuisance.converged.items():
            if not converged.all():
                raise nuisance_not_identified(step, trial, sets)

        self.outcome = outcome = trial.outcome
        self.model, law = RiskModel(structure, outcome), self.nuisance.law
        self.likelihood = Likelihood(self.model, participants, law, list(analysis.model.fixed))
        self.population = Population(
            self.model, law, participants.points.level, participants.continuous
        )
        self.curves = Curves(self.model, self.population, trial.grid, trial.curves)
        self.surface = Surface(self.model, self.population, trial.grid, trial.surface)
        self.overall = Overall(self.model, self.population)
        self.observed = outcome.observer(
            participants.endpoints, participants.vaccine.astype(np.int32), 2
        )

    @np.errstate(all="ignore")
    def warm_up(self) -> None:
        """Builds the rules that nearly every batch of replicates needs. It changes no result."""
        coefficients = self.neutral_start()
        for order in ORDERS[:3]:
            self.likelihood.evaluate(order, coefficients)
        self.estimates(self.nuisance, coefficients, REPLICATE)

    def neutral_start(self) -> Floats:
        """Each arm's own risk for everyone in it, as nearly as the fixed terms allow."""
        participants, terms = self.trial.participants, self.model.terms
        placebo, vaccine = (
            self.outcome.flat_predictor(participants.endpoints.take(participants.vaccine == arm))
            for arm in (False, True)
        )
        held, own = self.trial.analysis.model.fixed, self.outcome.parameters.values()
        flat = np.array([placebo, vaccine - placebo, *[0.0] * (len(terms) - 2), *own])
        fixed = np.array([*(held.get(term, 0.0) for term in terms), *own])
        return self.likelihood.ruler.nearest(flat[:, None], fixed[:, None])

    def refit_nuisance(self, perturbation: Floats, accuracy: Accuracy) -> Nuisance:
        return self._fit(perturbation, self.nuisance.law, self.nuisance.mixing, accuracy)

    def fitted(self, nuisance: Nuisance, coefficients: Floats) -> FittedModels:
        def mixing(curve: str, markers: Floats) -> Floats:
            return self._mixing[curve].log_probability(markers, nuisance.mixing[curve])

        shares = self.population.shares(nuisance.perturbation)
        return FittedModels(nuisance.law, coefficients, shares, mixing if self._mixing else None)

    def estimates(
        self, nuisance: Nuisance, coefficients: Floats, accuracy: Accuracy
    ) -> tuple[Estimates, Flags]:
        """Steps 4 and 5, and where their integrals converged."""
        fitted, observed = self.fitted(nuisance, coefficients), self.observed(nuisance.perturbation)
        curves, surface = self.curves.by_subgroup(fitted, accuracy), self.surface(fitted, accuracy)
        overall_risks, total_gain = self.overall(fitted, accuracy)
        estimates = Estimates(
            coefficients=coefficients,
            curves=curves.solution,
            surface=surface.solution,
            attack_rates=self.outcome.measure.observed(observed),
            overall_risks=overall_risks,
            total_gain=total_gain,
        )
        return estimates, curves.converged & surface.converged

    def _fit(
        self,
        perturbation: Floats,
        start: JointLaw,
        mixing_start: dict[str, Floats],
        accuracy: Accuracy,
    ) -> Nuisance:
        count, sets, converged = perturbation.shape[1], self.sets, {}

        def each(parameters: Floats) -> Floats:
            return np.repeat(parameters, count, axis=1)

        baseline, converged["baseline"] = self._baseline.fit(
            sets.baseline.weights(perturbation), each(start.baseline), accuracy.newton / 10
        )
        both = sets.both.weights(perturbation)
        marker, converged["marker"] = self._marker.fit(both, baseline, each(start.marker), accuracy)
        mixing = {}
        for name, model in self._mixing.items():
            weights = (
                sets.marker.weights(perturbation)
                if name == MARGINAL
                else both[self.subgroup_rows[name]]
            )
            mixing[name], converged[f"mixing of the {name} curve"] = model.fit(
                weights, each(mixing_start[name]), accuracy
            )
        law = replace(start, baseline=baseline, marker=marker)
        return Nuisance(law, mixing, converged, perturbation)
