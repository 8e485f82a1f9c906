"""The covariates of a trial, and the columns through which they enter its models."""

import json
from functools import cached_property
from typing import get_args

import numpy as np

from estimator.frozen import Record
from estimator.numerics.arrays import Floats, Integers
from estimator.numerics.chain_rule import summing_matrix
from estimator.request import ModelName
from estimator.trial.two_valued import as_number

MANY_VALUES = 10


class Predictor(Record):
    """A continuous covariate, which is one term."""

    name: str
    models: list[ModelName] = list(get_args(ModelName))

    @property
    def terms(self) -> list[str]:
        return [self.name]


class Factor(Predictor):
    """A categorical covariate and its values, the reference value first."""

    values: list[str]

    @property
    def looks_continuous(self) -> bool:
        many = len(self.values) > MANY_VALUES
        return many and all(as_number(value) is not None for value in self.values)

    @property
    def terms(self) -> list[str]:
        return [f"{self.name}[{value}]" for value in self.values[1:]]


class Covariates(Record):
    """A level is a combination of the factors' values that occurs.

    A row of the design is an intercept, a dummy for each value of a factor but the first, and
    then the continuous covariates.
    """

    factors: list[Factor]
    levels: list[list[int]]
    """For each level, the index of its value in each factor."""
    continuous: list[Predictor] = []

    @cached_property
    def level_design(self) -> Floats:
        """One row for each level, with the continuous covariates at 0."""
        codes = np.array(self.levels, dtype=int).reshape(len(self.levels), len(self.factors))
        dummies = [
            codes[:, [column]] == np.arange(1, len(factor.values))
            for column, factor in enumerate(self.factors)
        ]
        return np.hstack(
            [np.ones((len(codes), 1)), *dummies, np.zeros((len(codes), len(self.continuous)))]
        )

    @property
    def offer_continuous(self) -> str:
        """A sentence to end a message with, if a factor looks like a measurement."""
        return "".join(
            f" Column {factor.name!r} holds {len(factor.values):,} different numbers: to use it "
            f'as one linear term, give {{"column": {json.dumps(factor.name)}, '
            '"kind": "continuous"} (kind: continuous).'
            for factor in self.factors
            if factor.looks_continuous
        )

    def design(self, level: Integers, continuous: Floats) -> Floats:
        design = self.level_design[level]
        design[:, design.shape[1] - len(self.continuous) :] = continuous
        return design

    def is_full_rank(self, model: ModelName, level: Integers, continuous: Floats) -> bool:
        """Whether these participants settle each of a model's covariate terms."""
        continuous = continuous[:, self.continuous_in(model)]
        columns = self.columns(model)[: len(self.columns(model)) - continuous.shape[1]]
        counts = np.bincount(level)
        present = np.flatnonzero(counts)
        parts = self.level_design[present][:, columns]
        if continuous.shape[1]:
            position = (np.cumsum(counts > 0) - 1)[level]
            # The levels' means, and what varies within the levels, are two orthogonal parts.
            standard = (continuous - continuous[:1]) / np.maximum(
                np.ptp(continuous, axis=0), 1e-300
            )
            means = summing_matrix(position, len(present)) @ standard / counts[present, None]
            within = np.linalg.qr(standard - means[position], mode="r")
            parts = np.block([[parts, means], [np.zeros((len(within), len(columns))), within]])
        return bool(np.linalg.matrix_rank(parts, rtol=1e-8) == parts.shape[1])

    def covariate_terms(self, model: ModelName) -> list[str]:
        return [term for each in self._all if model in each.models for term in each.terms]

    def columns(self, model: ModelName) -> Integers:
        """Those of the design that a model uses."""
        used = [model in each.models for each in self._all for _ in each.terms]
        return np.flatnonzero([True, *used])

    def continuous_in(self, model: ModelName) -> Integers:
        return np.flatnonzero([model in each.models for each in self.continuous])

    @property
    def level_values(self) -> list[dict[str, str]]:
        return [
            {
                factor.name: factor.values[code]
                for factor, code in zip(self.factors, level, strict=True)
            }
            for level in self.levels
        ]

    @property
    def level_names(self) -> list[str]:
        return [
            ", ".join(f"{name}[{value}]" for name, value in level.items()) or "all"
            for level in self.level_values
        ]

    @property
    def _all(self) -> list[Predictor]:
        return [*self.factors, *self.continuous]
