"""A simulation study: its request, the true curves, and what becomes of each trial."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from estimator import request as options
from estimator.errors import FitError, InvalidInputError
from estimator.frozen import Options, Record, unset
from estimator.models.contrasts import CONTRASTS
from estimator.numerics.arrays import Floats
from estimator.principal.five_steps import Estimates, Steps
from estimator.principal.point_estimate import fit_trial
from estimator.principal.preparation import defaults
from estimator.principal.preparation.prepare import prepare
from estimator.principal.prepared_trial import Trial
from estimator.principal.replicates import batches, perturb
from estimator.principal.summary import summarise
from estimator.results import Curve, Numbers
from estimator.simulation import suitability
from estimator.simulation.design import Design
from estimator.simulation.generate import draw_trial, trial_generator
from estimator.simulation.parameters import Parameters, estimated_parameters
from estimator.simulation.truth import true_risks, usual_markers
from estimator.trial.findings import Findings
from estimator.trial.grids import resolve_grid
from estimator.trial.transforms import TRANSFORMS

ScaleName = Literal["log", "identity"]
SCALES: tuple[ScaleName, ScaleName] = ("log", "identity")
DEFAULT_POINTS = 13
MOST_LISTED_COVARIATES = 200


class StudyInference(options.Inference):
    replicates: int = Field(250, ge=0, description=f"0, or at least {options.FEWEST_REPLICATES}.")


class Study(Options):
    """`design` draws the trials; the other fields say how each one is analysed."""

    design: Design = Design()
    trials: int = Field(500, ge=2)
    covariates: list[options.Covariate] | None = Field(
        None, description="Those adjusted for; all by default."
    )
    weight_baseline: bool = True
    model: options.Model = options.Model()
    contrast: options.ContrastName = "ve"
    grid: options.Grid = options.Grid()
    tests: options.Tests = options.Tests()
    inference: StudyInference = StudyInference()

    @field_validator("covariates", mode="before")
    @classmethod
    def _few_enough(cls, covariates: Any) -> Any:
        if isinstance(covariates, list) and len(covariates) > MOST_LISTED_COVARIATES:
            raise ValueError("no design has so many covariates: list each of the design's once")
        return covariates

    @model_validator(mode="after")
    def _contrast_suits_the_outcome(self) -> Self:
        if not self.design.outcome().measure.has_ratios:
            vars(self).update(unset(self, contrast="risk_difference"))
        return self

    def contrast_name(self) -> str:
        return CONTRASTS[self.contrast].name(self.design.outcome().measure)

    def adjusted(self) -> list[options.Covariate]:
        """The covariates as an analysis names them. A name alone has the design's kind."""
        continuous = self.design.continuous_covariates
        every = [*(factor.name for factor in self.design.structure().factors), *continuous]
        asked = [*(every if self.covariates is None else self.covariates)]
        return [
            options.CovariateColumn(column=each, kind="continuous")
            if isinstance(each, str) and each in continuous
            else each
            for index, each in enumerate(asked)
            if each not in asked[:index]
        ]

    def analysis(self, seed: int = 0) -> options.Analysis:
        """The request that each trial is analysed with."""
        return options.Analysis(
            arm=options.Arm(column="arm"),
            outcome=self.design.endpoint(),
            marker=self.design.marker(),
            baseline=self.design.baseline(),
            covariates=self.adjusted(),
            sampling=options.Sampling(weight_baseline=self.weight_baseline, whole_cohort=True),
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
    parameters: Parameters = {}


@np.errstate(all="ignore")
def plan_study(study: Study) -> Plan:
    """Raises `InvalidInputError` if the analysis does not suit the design."""
    design, findings = study.design.filled(), Findings()
    analysis, marker = study.analysis(), design.marker()
    suitability.check_analysis(analysis, findings)
    fitted = suitability.fitted_structure(design, analysis, findings)
    model = defaults.resolve_terms(analysis, fitted, findings)["model"]
    tests = defaults.resolve_tests(analysis, findings)

    usual = usual_markers(design)
    wanted = (
        study.grid
        if study.grid.values
        else study.grid.model_copy(update={"points": study.grid.points or DEFAULT_POINTS})
    )
    _, grid = resolve_grid(wanted, marker, usual, findings)
    if findings.faults:
        raise InvalidInputError(findings.faults)
    values = study.grid.values or TRANSFORMS[marker.transform].to_file_units(grid)

    contrast, measure = CONTRASTS[study.contrast], design.outcome().measure
    truth = {
        name: contrast.value(risks, measure) for name, risks in true_risks(design, grid).items()
    }
    filled = {
        "design": design,
        "covariates": analysis.covariates,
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
        codes = [notice.code for notice in (*error.warnings, *trial.warnings)]
        return TrialOutcome(failure=error.code, warnings=codes)
    replicates = [perturb(steps, fit, batch) for batch in batches(trial)]
    results = {scale: summarise(trial, fit, replicates, scale) for scale in SCALES}
    result = results[study.inference.scale]
    return TrialOutcome(
        warnings=[notice.code for notice in result.warnings],
        p_values={name: test.p_value for name, test in result.tests.items() if test},
        parameters=estimated_parameters(study.design, trial, result),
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
