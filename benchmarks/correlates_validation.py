"""Coverage and error rates of correlates, with case-control sampling and about 50 vaccine cases.

Each trial is summarised twice from the same replicates: plainly, and with `small_sample`.
"""

import sys
from collections import defaultdict

import joblib
import numpy as np
import pandas as pd
from numpy.polynomial.hermite_e import hermegauss

from benchmarks.validation_tables import table
from estimator.jobs import CorrelatesWork
from estimator.request import Correlates
from estimator.results import PanelResult

PARTICIPANTS, CONTROLS_PER_CASE, CORRELATION = 5000, 5, 0.5
HORIZON, PLACEBO_HAZARD, VACCINE_HAZARD = 365.0, 0.05 / 365, 0.0175 / 365
AGE_EFFECT, SITE_EFFECT = 0.3, 0.4
GRID = np.linspace(-1.5, 1.5, 7)
REPLICATES = 200
STUDIES = {"one_correlate": (1, np.log(0.6), 1000), "ten_null_markers": (10, 0.0, 500)}
"""The markers, the first one's log hazard ratio, and the trials."""


def draw(random: np.random.Generator, markers: int, slope: float) -> pd.DataFrame:
    arm, site = np.arange(PARTICIPANTS) % 2, random.integers(2, size=PARTICIPANTS)
    age, shared = random.standard_normal((2, PARTICIPANTS))
    readings = CORRELATION**0.5 * (0.5 * age + 0.75**0.5 * shared)[:, None]
    readings = readings + (1 - CORRELATION) ** 0.5 * random.standard_normal((PARTICIPANTS, markers))
    hazard = np.where(arm, VACCINE_HAZARD * np.exp(slope * readings[:, 0]), PLACEBO_HAZARD)
    onset = random.exponential(1 / (hazard * np.exp(AGE_EFFECT * age + SITE_EFFECT * (site - 0.5))))
    leaving = np.minimum(random.exponential(10 * HORIZON, PARTICIPANTS), 400)
    case = onset <= leaving
    assayed, others = (arm == 1) & case, np.flatnonzero((arm == 1) & ~case)
    assayed[random.choice(others, CONTROLS_PER_CASE * assayed.sum(), replace=False)] = True
    frame = pd.DataFrame(np.where(assayed[:, None], readings, np.nan)).add_prefix("marker")
    time = np.minimum(onset, leaving)
    return frame.assign(arm=arm, case=case.astype(int), time=time, age=age, site=site).round(4)


def true_efficacy(slope: float) -> np.ndarray:
    ages, masses = hermegauss(20)
    people = np.exp(AGE_EFFECT * ages[:, None] + SITE_EFFECT * np.array([-0.5, 0.5]))

    def risk(hazard: float) -> float:
        return float(masses @ -np.expm1(-hazard * HORIZON * people).mean(axis=1))

    vaccine = np.array([risk(VACCINE_HAZARD * np.exp(slope * marker)) for marker in GRID])
    return np.asarray(1 - vaccine / risk(PLACEBO_HAZARD))


def scored(result: PanelResult, slope: float) -> dict[str, float]:
    first, truth = result.markers["marker0"], true_efficacy(slope)
    assert first.controlled
    curve = first.controlled["marginal"]
    assert curve.pointwise
    assert curve.simultaneous
    pointwise, band = (
        (np.array(each.lower) <= truth) & (truth <= np.array(each.upper))
        for each in (curve.pointwise, curve.simultaneous)
    )
    slopes = pd.DataFrame([dict(each.slope or {}) for each in result.markers.values()])
    scores = {
        "Slope's interval covers": ((slopes.lower <= slope) & (slope <= slopes.upper)).mean(),
        "Pointwise intervals cover": pointwise.mean(),
        "Simultaneous band covers": band.all(),
        "Some p_adjusted is at most 0.05": (slopes.p_adjusted <= 0.05).any(),
        "Some warning": bool(result.warnings),
    }
    return {name: float(score) for name, score in scores.items()}


def one_trial(study: str, index: int) -> tuple[int, dict[str, dict[str, float]]]:
    markers, slope, _ = STUDIES[study]
    random = np.random.default_rng([index, markers])
    request = Correlates.model_validate(
        {
            "arm": {"column": "arm"},
            "outcome": {"column": "case", "kind": "time_to_event"}
            | {"time_column": "time", "horizon": HORIZON},
            "markers": [
                {"column": f"marker{number}", "grid": {"values": GRID.tolist()}}
                for number in range(markers)
            ],
            "covariates": ["site", {"column": "age", "kind": "continuous"}],
            "inference": {"replicates": REPLICATES, "seed": int(random.integers(2**63))},
        }
    )
    work = CorrelatesWork.prepare(draw(random, markers, slope), request)
    fit, panel = work.fit(), work.prepared
    chunks = [work.chunk(fit, number) for number in range(len(work.chunks))]
    inference = request.inference.model_copy(update={"small_sample": True})
    widened = panel.model_copy(
        update={"request": panel.request.model_copy(update={"inference": inference})}
    )
    return panel.sample.arms["vaccine"].cases, {
        name: scored(CorrelatesWork(each).summarise(fit, chunks), slope)
        for name, each in (("plain", panel), ("small_sample", widened))
    }


def main(processes: int) -> None:
    rows: dict[str, list[str]] = defaultdict(list)
    headings = [""]
    for study, (_, _, count) in STUDIES.items():
        trials = joblib.Parallel(processes)(
            joblib.delayed(one_trial)(study, index) for index in range(count)
        )
        print(f"{study}: {np.mean([cases for cases, _ in trials]):.1f} vaccine cases on average")
        for name in trials[0][1]:
            headings.append(f"{study}, {name}")
            for measure in trials[0][1][name]:
                scores = np.array([each[name][measure] for _, each in trials])
                error = scores.std(ddof=1) / np.sqrt(count)
                rows[measure].append(f"{scores.mean():.1%} ± {100 * error:.1f}")
    table(headings, [[measure, *cells] for measure, cells in rows.items()])


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else -1)
