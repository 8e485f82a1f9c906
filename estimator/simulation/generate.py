"""Draws one trial from a design."""

from typing import Any

import numpy as np
import pandas as pd

from estimator.models.joint_law import JointLaw
from estimator.numerics.arrays import Flags, Floats, Integers
from estimator.request import Assay
from estimator.simulation.design import Design, Measured
from estimator.trial.reading_pairs import DETECTED, Points
from estimator.trial.transforms import TRANSFORMS


def simulate_trial(design: Design | dict[str, Any] | None = None, seed: int = 0) -> pd.DataFrame:
    """A trial as a lab would send it; by default, one of the paper's design.

    The columns are `arm`, `case`, the covariates, `baseline`, `marker` and `closeout`. It is the
    first trial of the study with the same design and seed.
    """
    return draw_trial(Design.model_validate(design or {}), trial_generator(seed, 0))


def trial_generator(seed: int, index: int) -> np.random.Generator:
    """A stream apart from those of the replicates, which `[seed, replicate]` seeds."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))


@np.errstate(all="ignore")
def draw_trial(design: Design, random: np.random.Generator) -> pd.DataFrame:
    law, size = design.law(), design.participants
    structure = law.structure
    vaccine = random.random(size) < design.vaccine_fraction
    level = random.choice(len(structure.levels), size, p=design.shares())
    true_baseline = _draw_baseline(law, level, random)
    baseline = np.maximum(
        true_baseline, -np.inf if structure.baseline_limit is None else structure.baseline_limit
    )
    mean = law.marker_mean(level, true_baseline if law.latent else baseline)[:, 0]
    true_marker = random.normal(mean, law.marker_sd[0])
    marker = np.clip(true_marker, *structure.marker_window)

    model = design.risk_model()
    points = (
        Points.unmeasured(level).with_marker(marker, DETECTED).with_baseline(baseline, DETECTED)
    )
    coefficients = design.risk_coefficients()
    predictor = model.predictor(vaccine.astype(int), points, np.empty((size, 0)), coefficients)
    case = random.random(size) < model.expected(predictor, coefficients)[:, 0]
    has_marker, has_baseline = _draw_patterns(design, vaccine, case, random)
    has_closeout = ~vaccine & ~case & (random.random(size) < design.closeout_fraction)

    frame = pd.DataFrame({"arm": vaccine.astype(int), "case": case.astype(int)})
    codes = np.array(structure.levels, dtype=int)[level]
    for index, factor in enumerate(structure.factors):
        frame[factor.name] = pd.Categorical.from_codes(codes[:, index], pd.Index(factor.values))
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


def _draw_baseline(law: JointLaw, level: Integers, random: np.random.Generator) -> Floats:
    if law.structure.continuous_baseline:
        return np.asarray(random.normal(law.baseline_mean[level, 0], law.baseline_sd[0]))
    cumulative = np.exp(law.category_log_probability[:, :-1, 0]).cumsum(axis=1)
    return np.asarray((random.random((len(level), 1)) > cumulative[level]).sum(axis=1), dtype=float)


def _draw_patterns(
    design: Design, vaccine: Flags, case: Flags, random: np.random.Generator
) -> tuple[Flags, Flags]:
    patterns = design.patterns()
    groups = [
        Measured(baseline_only=patterns.placebo_non_cases),
        Measured(baseline_only=patterns.placebo_cases),
        patterns.vaccine_non_cases,
        patterns.vaccine_cases,
    ]
    edges = np.cumsum(
        [[group.marker_only, group.both, group.baseline_only] for group in groups], axis=1
    )
    marker_only, both, baseline_only = edges[2 * vaccine + case].T
    draw = random.random(len(vaccine))
    return draw < both, (draw >= marker_only) & (draw < baseline_only)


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
