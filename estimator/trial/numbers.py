"""Numbers as labs write them: 1,5 and 1 280, <10 and 1:40."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimator.numerics.arrays import Flags
from estimator.trial.parsing import Decimal

EXACT, BELOW, ABOVE = 0, -1, 1

_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_PLAIN = rf"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+){_EXPONENT}"
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
"""1.280 and 1,280: a decimal or a thousand, depending on the writer."""
_SPACES = " '’\u00a0\u202f\u2009"
NUMBER_LIKE = rf"[<>≤≥=＜＞ \u00a0]*[+\-−]?[.,]*\d[\d.,:{_SPACES}]*(?:[eE][+\-−]?\d+)?".replace(
    "\\u00a0", "\u00a0"
)
_READING = re.compile(
    r"(?:(?P<sign><=?|=<|≤|＜|>=?|=>|≥|＞)\s*)?(?:0?1\s*:\s*(?=[1-9]))?(?P<number>.+)"
)
_GROUPED: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[,{_SPACES}]\d{{3}})+(?:\.\d*)?"),
    "comma": re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[.{_SPACES}]\d{{3}})+(?:,\d*)?"),
}
_MARK: dict[Decimal, str] = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Numbers:
    """One entry for each of a column's distinct texts."""

    value: NDArray[np.float64]
    """NaN for what is not a number. A mark that could be either is taken as a decimal one here."""
    bound: NDArray[np.int8]
    mark: dict[Decimal, Flags]
    either: Flags

    @property
    def proven(self) -> set[Decimal]:
        """The decimal marks that some value leaves no doubt about."""
        return {name for name, written in self.mark.items() if (written & ~self.either).any()}

    def looks_grouped(self) -> bool:
        """Hundreds written without a mark, and nothing larger, beside values like 1,280."""
        bare = np.abs(self.value[~(self.mark["point"] | self.mark["comma"] | np.isnan(self.value))])
        return bool(len(bare)) and 100 <= bare.max() < 1000

    def read_with(self, decimal: Decimal) -> NDArray[np.float64]:
        values, grouped = self.value.copy(), self.either & ~self.mark[decimal]
        values[grouped] = np.round(values[grouped] * 1000)
        return values


def _matches(texts: pa.Array, pattern: str) -> Flags:
    return np.array(
        pc.match_substring_regex(texts, f"^(?:{pattern})$").to_numpy(zero_copy_only=False)
    )


def _contains(texts: pa.Array, mark: str) -> Flags:
    return np.array(pc.match_substring(texts, mark).to_numpy(zero_copy_only=False))


def slashes_as_colons(texts: pa.Array) -> pa.Array:
    """1/40 is a dilution only among readings: elsewhere it may be a date, a dose or a fraction."""
    return pc.replace_substring_regex(
        texts, r"^([<>≤≥=＜＞\s\x{a0}]*1[\s\x{a0}]*)[/⁄]([^/]+)$", r"\1:\2"
    )


def parse(texts: pa.Array) -> Numbers:
    """Plain numbers are parsed in bulk; only the decorated few go one by one."""
    plain, value = _matches(texts, _PLAIN), np.full(len(texts), np.nan)
    mark = {name: plain & _contains(texts, character) for name, character in _MARK.items()}
    digits = texts if plain.all() else texts.filter(plain)
    if mark["comma"].any():
        digits = pc.replace_substring(digits, ",", ".")
    value[plain] = pc.cast(digits, pa.float64()).to_numpy()
    short = (mark["point"] | mark["comma"]) & (
        pc.binary_length(texts).to_numpy() <= len("-123.456")
    )
    either = np.zeros(len(texts), dtype=bool)
    either[short] = _matches(texts.filter(short), _EITHER)

    numbers = Numbers(value, np.zeros(len(texts), dtype=np.int8), mark, either)
    others = np.flatnonzero(~plain)
    decorated = others[_matches(texts.take(others), NUMBER_LIKE)]
    for index, text in zip(decorated, texts.take(decorated).to_pylist(), strict=True):
        _parse_decorated(text, index, numbers)
    value[np.isinf(value)] = np.nan
    return numbers


def _parse_decorated(text: str, index: int, numbers: Numbers) -> None:
    reading = _READING.fullmatch(text.replace("−", "-"))
    if reading is None:
        return
    written = reading["number"]
    if re.fullmatch(_PLAIN, written):
        numbers.value[index] = float(written.replace(",", "."))
        numbers.either[index] = re.fullmatch(_EITHER, written) is not None
        for name, character in _MARK.items():
            numbers.mark[name][index] = character in written
    elif decimal := next(
        (name for name, form in _GROUPED.items() if form.fullmatch(written)), None
    ):
        numbers.value[index] = float(
            re.sub(rf"[^\d+\-{_MARK[decimal]}]", "", written).replace(",", ".")
        )
        numbers.mark[decimal][index] = "." in written or "," in written
    else:
        return
    if reading["sign"]:
        numbers.bound[index] = BELOW if set(reading["sign"]) & set("<≤＜") else ABOVE
