"""Categorical columns: covariates, sampling strata and a categorical baseline."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from estimator.errors import name_values
from estimator.numerics.arrays import Integers
from estimator.request import CovariateColumn
from estimator.trial.covariates import Factor
from estimator.trial.findings import Findings
from estimator.trial.names import fold
from estimator.trial.two_valued import as_number, spell_number


@dataclass(frozen=True)
class Coded:
    factor: Factor
    codes: Integers
    """The index of each row's value; -1 where it is missing."""


def read_factor(column: pd.Series, covariate: CovariateColumn, findings: Findings) -> Coded:
    """Values are sorted: numbers by value, text by code point."""
    if covariate.breaks:
        values, codes = _grouped(column, covariate.breaks)
    else:
        values, codes = _sorted(column, findings)
    return Coded(Factor(name=covariate.column, values=values, models=covariate.models), codes)


def _sorted(column: pd.Series, findings: Findings) -> tuple[list[str], Integers]:
    codes, distinct = pd.factorize(column)
    numbers = [number for value in distinct if (number := as_number(value)) is not None]
    if len(numbers) == len(distinct):
        labels = [spell_number(number) for number in numbers]
        values = sorted(set(labels), key=float)
    else:
        counts = np.bincount(codes[codes >= 0], minlength=len(distinct))
        labels = _merge_spellings(str(column.name), list(map(str, distinct)), counts, findings)
        values = sorted(set(labels))
    position = {value: index for index, value in enumerate(values)}
    recode = np.array([position[label] for label in labels] + [-1])
    return values, recode[codes]


def _merge_spellings(
    name: str, texts: list[str], counts: Integers, findings: Findings
) -> list[str]:
    """Values that differ only in case or typography are one value, under its commonest spelling."""
    spellings: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    for text, count in zip(texts, counts, strict=True):
        spellings[fold(text)][unicodedata.normalize("NFC", " ".join(text.split()))] += int(count)
    merged = ["/".join(sorted(seen)) for seen in spellings.values() if len(seen) > 1]
    if merged:
        findings.warn(
            "values_merged",
            f"Column {name!r} spells some values in more than one way: "
            f"{name_values(merged)}. Each was read as one value. If they are different groups, "
            "rename them in the file.",
        )
    chosen = {key: max(sorted(seen), key=seen.__getitem__) for key, seen in spellings.items()}
    return [chosen[fold(text)] for text in texts]


def _grouped(column: pd.Series, breaks: list[float]) -> tuple[list[str], Integers]:
    numbers = column.to_numpy()
    edges = [spell_number(value) for value in breaks]
    names = [
        f"<{edges[0]}",
        *(f"{low} to <{high}" for low, high in pairwise(edges)),
        f">={edges[-1]}",
    ]
    present, codes = np.unique(np.searchsorted(breaks, numbers, side="right"), return_inverse=True)
    return [names[group] for group in present], codes


def combine(factors: list[Coded], rows: int) -> tuple[Integers, Integers]:
    """Each row's combination of values, and one row of each combination."""
    combination: Integers = np.zeros(rows, dtype=np.intp)
    for coded in factors:
        pairs = combination * len(coded.factor.values) + coded.codes
        combination = _ranks(pairs)
    examples = np.zeros(combination.max(initial=0) + 1, dtype=np.int64)
    examples[combination] = np.arange(rows)
    return combination.astype(np.int32), examples


def _ranks(numbers: Integers) -> Integers:
    """Each one's place among the distinct ones. Counting is faster, where they are small."""
    if not len(numbers) or numbers.min() < 0 or numbers.max() > len(numbers):
        return pd.factorize(numbers, sort=True)[0]
    return (np.cumsum(np.bincount(numbers) > 0) - 1).take(numbers)
