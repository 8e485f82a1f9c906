"""The design of a simulated trial. Every default is the paper's."""

import math
from itertools import product
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from estimator import request as options
from estimator.errors import name_values
from estimator.frozen import Options
from estimator.models.joint_law import JointLaw
from estimator.models.parameter_names import baseline_names, law_from_names, marker_names
from estimator.models.risk_model import RiskModel
from estimator.models.specification import Structure, structure_of
from estimator.numerics.arrays import Floats
from estimator.simulation import departures
from estimator.simulation.measuring import Measured, Patterns, Share
from estimator.simulation.outcome_design import OutcomeDesign
from estimator.simulation.wider_design import WiderDesign
from estimator.trial.assays import MOST_BASELINE_VALUES, BaselineKind
from estimator.trial.cohort_reading import MOST_LEVELS
from estimator.trial.covariates import Covariates, Factor, Predictor
from estimator.trial.transforms import TRANSFORMS

Terms = dict[options.Name, Annotated[float, Field(ge=-1e9, le=1e9)]]
Values = Annotated[list[options.Name], Field(min_length=1, max_length=MOST_LEVELS)]

ROLE_COLUMNS = ("arm", "baseline", "marker", "closeout")


def _by_stratum(*effects: float) -> dict[str, float]:
    return {f"stratum[{value}]": effect for value, effect in enumerate(effects, start=2)}


PAPER = {
    "baseline_model": {"intercept": 1.38, **_by_stratum(0.93, 1.25, -0.25), "sd": 0.86},
    "marker_model": {"intercept": 1.5, **_by_stratum(0.2, -0.1, 0.4), "baseline": 0.5, "sd": 0.4},
    "coefficients": {"intercept": -0.5, "arm": 0.16, "marker": -0.34, "arm:marker": -0.21}
    | {"baseline": -0.25, "arm:baseline": 0.0, **_by_stratum(0.24, 0.11, 0.20)},
}


class NormalCovariate(Options):
    """Independent of the other covariates."""

    mean: float = Field(ge=-1e9, le=1e9)
    sd: float = Field(ge=1e-9, le=1e9)


class Design(WiderDesign, OutcomeDesign):
    """Limits are in the file's units, and coefficients per unit of the transformed scale."""

    participants: int = Field(10_000, ge=100)
    vaccine_fraction: float = Field(2 / 3, gt=0, lt=1)
    covariates: dict[options.Name, Values] | None = Field(
        None, max_length=10, description="Each covariate's values, the reference first."
    )
    levels: list[list[options.Name]] | None = Field(
        None,
        min_length=1,
        max_length=MOST_LEVELS,
        description="The combinations that occur; all by default.",
    )
    covariate_shares: list[Annotated[float, Field(gt=0, le=1)]] | None = Field(
        None,
        min_length=1,
        max_length=MOST_LEVELS,
        description="One for each level; equal by default.",
    )
    continuous_covariates: dict[options.Name, NormalCovariate] = Field(
        {}, max_length=10, description="Each is a term of the three models, 0 unless it is given."
    )
    baseline_kind: BaselineKind = "continuous"
    baseline_values: list[options.Name] = Field(
        ["0", "1"], min_length=2, max_length=MOST_BASELINE_VALUES
    )
    baseline_model: Terms = Field({}, description="Terms left out keep the paper's value, or 0.")
    marker_model: Terms = {}
    coefficients: Terms = {}
    marker_depends_on: options.MarkerModelName = Field(
        "latent", description="Which baseline drives the marker."
    )
    marker_limit: options.Moderate | None = 1
    marker_upper_limit: options.Moderate | None = None
    baseline_limit: options.Moderate | None = 1
    marker_transform: options.TransformName = "none"
    baseline_transform: options.TransformName = "none"
    titer_step: float | None = Field(
        None,
        ge=1e-6,
        le=1e6,
        description="Rounds readings down to steps of this size on the transformed scale.",
    )
    sampling: Literal["random_subset", "case_cohort", "three_phase", "complete"] | Patterns = (
        "random_subset"
    )
    baseline_fraction: Share = Field(0.35, description="The random subset, or subcohort.")
    marker_fraction: Share = Field(
        0.5, description="Three-phase: the subset's non-cases with a marker."
    )
    closeout_fraction: Share = 0

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        self._adopt(self._departure())
        taken = {*ROLE_COLUMNS, *self.outcome().drawn_columns}
        factors = {name.casefold() for name in self._factors()}
        continuous = {name.casefold() for name in self.continuous_covariates}
        if reserved := factors & taken | continuous & (taken | factors):
            raise ValueError(f"a covariate cannot be named {name_values(sorted(reserved))}")
        if self.covariate_shares and abs(sum(self.covariate_shares) - 1) > 1e-3:
            raise ValueError("covariate_shares must add up to 1")
        if any(
            len(set(values)) < len(values)
            for values in (*self._factors().values(), self.baseline_values)
        ):
            raise ValueError("a covariate or the baseline lists a value twice")
        if len(self.shares()) != len(self.structure().levels):
            raise ValueError("covariate_shares needs one share for each level")
        spreads = self.structure().sd_terms
        for field, names in self._term_names().items():
            if twice := [name for name in self.continuous_covariates if names.count(name) > 1]:
                raise ValueError(f"a covariate cannot be named {name_values(twice)}, as a term is")
            known = set(names)
            if unknown := [term for term in getattr(self, field) if term not in known]:
                raise ValueError(
                    f"{field} has no term {name_values(unknown)}; it has {name_values(names, 12)}"
                )
            for term, value in getattr(self, field).items():
                if term in spreads and value < 1e-6:
                    raise ValueError(f"{field}.{term} must be positive")
        return self

    def filled(self) -> Self:
        """The same design, with every default spelt out."""
        update: dict[str, Any] = {field: self._terms(field) for field in PAPER}
        update |= self._outcome_defaults() | {
            "covariates": self._factors(),
            "covariate_shares": self.covariate_shares or self.shares().tolist(),
        }
        return self.model_copy(update=update)

    def marker(self) -> options.Marker:
        return options.Marker(
            column="marker",
            limit=self.marker_limit,
            upper_limit=self.marker_upper_limit,
            transform=self.marker_transform,
            closeout_column="closeout" if self.closeout_fraction else None,
        )

    def baseline(self) -> options.Baseline | None:
        if self.baseline_kind == "continuous":
            return options.Baseline(
                column="baseline", limit=self.baseline_limit, transform=self.baseline_transform
            )
        return (
            options.Baseline(column="baseline", kind="categorical")
            if self.baseline_kind != "none"
            else None
        )

    def structure(self) -> Structure:
        factors, marker, baseline = self._factors(), self.marker(), self.baseline()
        if self.levels is None and math.prod(map(len, factors.values())) > MOST_LEVELS:
            raise ValueError(f"the covariates have more than {MOST_LEVELS} combinations")
        try:
            levels = [
                [values.index(value) for values, value in zip(factors.values(), level, strict=True)]
                for level in self.levels or product(*factors.values())
            ]
        except ValueError:
            raise ValueError("each level must list one known value for each covariate") from None
        listed = [Factor(name=name, values=values) for name, values in factors.items()]
        covariates = Covariates(
            factors=listed,
            levels=levels,
            continuous=[Predictor(name=name) for name in self.continuous_covariates],
        )
        plain = structure_of(covariates, marker, baseline, self.baseline_kind, self.baseline_values)
        return self._widened(plain, marker)

    def risk_model(self) -> RiskModel:
        return RiskModel(self.structure(), self.outcome())

    def continuous_law(self) -> tuple[Floats, Floats]:
        """The continuous covariates' means and SDs."""
        laws = self.continuous_covariates.values()
        return np.array([law.mean for law in laws]), np.array([law.sd for law in laws])

    def shares(self) -> Floats:
        shares = np.array(self.covariate_shares or [1.0] * len(self.structure().levels))
        return np.asarray(shares / shares.sum())

    def law(self) -> JointLaw:
        baseline, marker = self._terms("baseline_model"), self._terms("marker_model")
        return law_from_names(
            self.structure(), baseline, marker, latent=self.marker_depends_on == "latent"
        )

    def risk_coefficients(self) -> Floats:
        terms = np.array([[value] for value in self._terms("coefficients").values()])
        return np.vstack([terms, self.own_parameters()])

    def patterns(self) -> Patterns:
        if isinstance(self.sampling, Patterns):
            return self.sampling
        subset = 1.0 if self.sampling == "complete" else self.baseline_fraction
        second = subset * self.marker_fraction if self.sampling == "three_phase" else subset
        cases = 1.0 if self.sampling == "case_cohort" else subset
        return Patterns(
            vaccine_cases=Measured(
                both=cases, marker_only=0 if self.sampling == "three_phase" else 1 - cases
            ),
            vaccine_non_cases=Measured(both=second, baseline_only=subset - second),
            placebo_cases=cases,
            placebo_non_cases=subset,
        )

    def _departure(self) -> dict[str, Any]:
        if self.departure is None:
            return {}
        limit = self.baseline_limit if self.baseline_kind == "continuous" else None
        return departures.fields_of(
            self.departure, self.marker_transform, TRANSFORMS[self.baseline_transform].limit(limit)
        )

    def _factors(self) -> dict[str, list[str]]:
        if self.covariates is not None:
            return self.covariates
        strata = len(self.covariate_shares) if self.covariate_shares else 4
        return {"stratum": [str(value + 1) for value in range(strata)]}

    def _term_names(self) -> dict[str, list[str]]:
        structure = self.structure()
        names = baseline_names(structure), marker_names(structure), structure.risk_terms
        return dict(zip(PAPER, names, strict=True))

    def _terms(self, field: str) -> dict[str, float]:
        """An intercept left out is the paper's at the covariates' means, over the follow-up."""
        given = getattr(self, field)
        values = PAPER[field] | self._departure().get(field, {}) | given
        if field == "marker_model":
            values = dict.fromkeys(self.structure().sd_terms, values["sd"]) | values
        terms = {name: values.get(name, 0.0) for name in self._term_names()[field]}
        for name in terms.keys() - given.keys():
            if name == "intercept" or name.endswith("]:intercept"):
                terms[name] -= sum(
                    law.mean * terms.get(name.removesuffix("intercept") + covariate, 0.0)
                    for covariate, law in self.continuous_covariates.items()
                )
        if field == "coefficients" and "intercept" not in given:
            terms["intercept"] -= self.outcome().log_exposure(
                self.own_parameters(), self.duration()
            )
        return terms
