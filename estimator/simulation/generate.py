"""Draws one trial from a design."""

from typing import Any

import numpy as np
import pandas as pd

from estimator.numerics.arrays import Floats, Integers
from estimator.request import Assay
from estimator.simulation.design import Design
from estimator.simulation.mechanism import Mechanism
from estimator.trial.transforms import TRANSFORMS


def simulate_trial(design: Design | dict[str, Any] | None = None, seed: int = 0) -> pd.DataFrame:
    """A trial as a lab would send it; by default, one of the paper's design.

    The columns are `arm`, the outcome's, the covariates, `baseline`, `marker` and `closeout`. It
    is the first trial of the study with the same design and seed.
    """
    return draw_trial(Design.model_validate(design or {}), trial_generator(seed, 0))


def trial_generator(seed: int, index: int) -> np.random.Generator:
    """A stream apart from those of the replicates, which `[seed, replicate]` seeds."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


@np.errstate(all="ignore")
def draw_trial(design: Design, random: np.random.Generator) -> pd.DataFrame:
    structure, size = design.structure(), design.participants
    vaccine = random.random(size) < design.vaccine_fraction
    level = random.choice(len(structure.levels), size, p=design.shares())
    continuous = random.normal(*design.continuous_law(), (size, len(structure.continuous)))
    mechanism, everyone = Mechanism(design, level, continuous), np.arange(size)
    true_baseline = _draw_baseline(mechanism, everyone, random)
    true_marker = random.normal(*mechanism.marker_law(everyone, true_baseline))
    predictor = mechanism.predictor(everyone, vaccine.astype(int), true_marker, true_baseline)

    outcome, watched = design.outcome(), design.draw_follow_up(size, random)
    case, columns = outcome.draw(predictor, design.own_parameters(), watched, random)
    has_marker, has_baseline = design.patterns().draw(vaccine, case, random)
    has_closeout = ~vaccine & ~case & (random.random(size) < design.closeout_fraction)

    frame = pd.DataFrame(
        {"arm": vaccine.astype(int), **dict(zip(outcome.drawn_columns, columns, strict=True))}
    )
    codes = np.array(structure.levels, dtype=int)[level]
    for index, factor in enumerate(structure.factors):
        frame[factor.name] = pd.Categorical.from_codes(codes[:, index], pd.Index(factor.values))
    for name, values in zip(design.continuous_covariates, continuous.T, strict=True):
        frame[name] = values
    if assay := design.baseline():
        if assay.kind == "continuous":
            frame["baseline"] = np.where(
                has_baseline, _report(true_baseline, assay, design.titer_step), np.nan
            )
        else:
            known = np.where(has_baseline, true_baseline, -1).astype(int)
            frame["baseline"] = pd.Categorical.from_codes(
                known, pd.Index(structure.baseline_values)
            )
    reported = np.minimum(
        _report(true_marker, design.marker(), design.titer_step),
        _or(design.marker_upper_limit, np.inf),
    )
    frame["marker"] = np.where(has_marker, reported, np.nan)
    if design.closeout_fraction:
        frame["closeout"] = np.where(has_closeout, reported, np.nan)
    return frame


def _or(limit: float | None, absent: float) -> float:
    return absent if limit is None else limit


def _draw_baseline(mechanism: Mechanism, who: Integers, random: np.random.Generator) -> Floats:
    if mechanism.structure.continuous_baseline:
        return np.asarray(random.normal(*mechanism.baseline_law(who)))
    cumulative = np.exp(mechanism.category_log_probability(who)[:, :-1]).cumsum(axis=1)
    return np.asarray((random.random((len(who), 1)) > cumulative).sum(axis=1), dtype=float)


def _report(values: Floats, assay: Assay, step: float | None) -> Floats:
    """Floored at the limit, as in the paper; or as titers, one step lower if not detected."""
    transform = TRANSFORMS[assay.transform]
    limit = transform.limit(assay.limit)
    if step is None:
        return np.asarray(np.maximum(transform.inverse(values), _or(assay.limit, -np.inf)))
    steps = np.floor((values - _or(limit, 0.0)) / step)
    if assay.limit is None or limit is None:
        return np.asarray(transform.inverse(steps * step))
    return np.where(
        steps == 0, assay.limit, transform.inverse(limit + np.maximum(steps, -1) * step)
    )
