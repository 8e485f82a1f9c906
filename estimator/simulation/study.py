"""A simulation study: its request, the true curves, and what becomes of each trial."""

from typing import Literal

import numpy as np
from pydantic import Field

from estimator import request as options
from estimator.errors import Fault, FitError, InvalidInputError
from estimator.frozen import Options, Record
from estimator.models.contrasts import CONTRASTS
from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import ESTIMATE
from estimator.principal.averaging.population import Population
from estimator.principal.averaging.profiles import FittedModels
from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.point_estimate import fit_trial
from estimator.principal.preparation import defaults
from estimator.principal.preparation.prepare import prepare
from estimator.principal.prepared_trial import Trial
from estimator.principal.replicates import batches, perturb
from estimator.principal.step4_curves import Curves
from estimator.principal.summary import summarise
from estimator.results import MARGINAL, Curve, Numbers
from estimator.simulation.design import Design
from estimator.simulation.generate import draw_trial, trial_generator
from estimator.trial.findings import Findings
from estimator.trial.names import suggest
from estimator.trial.transforms import TRANSFORMS

ScaleName = Literal["log", "identity"]
SCALES: tuple[ScaleName, ScaleName] = ("log", "identity")
DEFAULT_POINTS = 13
GRID_SDS = 2.25


class StudyInference(options.Inference):
    replicates: int = Field(250, ge=0, description=f"0, or at least {options.FEWEST_REPLICATES}.")


class Study(Options):
    """`design` draws the trials; the other fields say how each one is analysed."""

    design: Design = Design()
    trials: int = Field(500, ge=2)
    covariates: list[options.Name] | None = Field(
        None, description="Those adjusted for; all by default."
    )
    weight_baseline: bool = True
    model: options.Model = options.Model()
    contrast: options.ContrastName = "ve"
    grid: options.Grid = options.Grid()
    tests: options.Tests = options.Tests()
    inference: StudyInference = StudyInference()

    def analysis(self, seed: int = 0) -> options.Analysis:
        """The request that each trial is analysed with."""
        factors: list[options.Covariate] = [
            factor.name for factor in self.design.structure().factors
        ]
        return options.Analysis(
            arm=options.Arm(column="arm"),
            outcome=options.Endpoint(column="case"),
            marker=self.design.marker(),
            baseline=self.design.baseline(),
            covariates=factors if self.covariates is None else list(self.covariates),
            sampling=options.Sampling(weight_baseline=self.weight_baseline),
            model=self.model,
            contrast=self.contrast,
            grid=self.grid,
            tests=self.tests,
            inference=options.Inference(**dict(self.inference) | {"seed": seed}),
        )


class Plan(Record):
    """A study that has been checked, with its defaults filled in and its true curves."""

    study: Study
    grid: Floats
    truth: dict[str, Floats]


class TrialCurve(Record):
    by_scale: dict[ScaleName, Curve]
    replicate_sd: Numbers | None


class TrialOutcome(Record):
    failure: str | None = None
    warnings: list[str] = []
    curves: dict[str, TrialCurve] = {}
    p_values: dict[str, float] = {}


@np.errstate(all="ignore")
def plan_study(study: Study) -> Plan:
    """Raises `InvalidInputError` if the analysis does not suit the design."""
    design, findings = study.design.filled(), Findings()
    law, marker = design.law(), design.marker()
    structure, names = law.structure, [factor.name for factor in law.structure.factors]
    adjusted = list(dict.fromkeys(names if study.covariates is None else study.covariates))
    for name in set(adjusted) - set(names):
        findings.refuse(
            "unknown_column",
            f"The design has no covariate {name!r}. {suggest(name, names)}",
            "/covariates",
        )
    fitted = structure.model_copy(
        update={"factors": [f for f in structure.factors if f.name in adjusted]}
    )
    model = defaults.resolve_terms(study.analysis(), fitted, findings)["model"]
    tests = defaults.resolve_tests(study.analysis(), findings)

    usual = np.clip(law.marker_range(GRID_SDS), *structure.marker_window)
    wanted = (
        study.grid
        if study.grid.values
        else study.grid.model_copy(update={"points": study.grid.points or DEFAULT_POINTS})
    )
    _, grid = defaults.resolve_grid(wanted, marker, usual, findings)
    if findings.faults:
        raise InvalidInputError(findings.faults)
    values = study.grid.values or TRANSFORMS[marker.transform].to_file_units(grid)

    subgroups = structure.subgroups[:: -1 if structure.continuous_baseline else 1]
    curves = [MARGINAL, *subgroups] if len(subgroups) > 1 else [MARGINAL]
    true, risk_model = (
        FittedModels(law, design.risk_coefficients(), design.shares()[:, None]),
        design.risk_model(),
    )
    levels = np.arange(len(structure.levels))
    population = Population(risk_model, law, levels, np.empty((len(levels), 0)))
    try:
        refined = Curves(risk_model, population, grid, curves).by_subgroup(true, ESTIMATE)
    except np.linalg.LinAlgError:
        refined = None
    if refined is None or not refined.converged.all():
        detail = (
            "The design's true curves cannot be computed. Check its coefficients against its "
            "limits and units."
        )
        raise InvalidInputError(
            [Fault(code="value_out_of_range", detail=detail, pointer="/design")]
        )
    truth = {
        name: CONTRASTS[study.contrast].value(risks, risk_model.outcome.measure)
        for name, risks in zip(curves, refined.solution[..., 0], strict=True)
    }
    filled = {
        "design": design,
        "covariates": adjusted,
        "model": model,
        "tests": tests,
        "grid": options.Grid(values=values),
    }
    return Plan(study=study.model_copy(update=filled), grid=grid, truth=truth)


@np.errstate(all="ignore")
def run_trial(study: Study, index: int) -> TrialOutcome:
    """Draws trial `index` and analyses it as any other trial, with bands on both scales."""
    random = trial_generator(study.inference.seed, index)
    frame = draw_trial(study.design, random)
    try:
        trial = prepare(frame, study.analysis(seed=int(random.integers(2**63))))
        steps = Steps(trial)
        fit = fit_trial(steps)
    except InvalidInputError as error:
        return TrialOutcome(failure=error.faults[0].code)
    except FitError as error:
        return TrialOutcome(failure=error.code, warnings=[notice.code for notice in error.warnings])
    replicates = [perturb(steps, fit, batch) for batch in batches(trial)]
    results = {scale: summarise(trial, fit, replicates, scale) for scale in SCALES}
    result = results[study.inference.scale]
    return TrialOutcome(
        warnings=[notice.code for notice in result.warnings],
        p_values={name: test.p_value for name, test in result.tests.items() if test},
        curves={
            name: TrialCurve(
                by_scale={
                    scale: Curve(**{f: getattr(each.curves[name], f) for f in Curve.model_fields})
                    for scale, each in results.items()
                },
                replicate_sd=_replicate_sd(trial, replicates, position)
                if curve.pointwise
                else None,
            )
            for position, (name, curve) in enumerate(result.curves.items())
        },
    )


def _replicate_sd(trial: Trial, replicates: list[Estimates], curve: int) -> Numbers:
    contrast, measure = CONTRASTS[trial.analysis.contrast], trial.outcome.measure
    values = np.hstack([contrast.value(batch.curves[curve], measure) for batch in replicates])
    return list(values.std(axis=1, ddof=1).tolist())
