"""A file's cells as text. What a cell means is decided later, by the role of its column."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from estimator.numerics.arrays import Integers
from estimator.trial import numbers, special_missing
from estimator.trial.parsing import Decimal, Parsing

PADDING = " \t\r\n\u00a0\u202f\u200b\ufeff\u3000\x00"
LONGEST_NAME = 500

DateUnit = Literal["day", "second", "millisecond", "period"]
"""A period is a week or longer."""


@dataclass(frozen=True)
class Column:
    name: str
    texts: pa.Array
    """The distinct texts, trimmed. Rules are applied to these, not to every row."""
    codes: NDArray[np.int32]
    labels: dict[str, str] = field(default_factory=dict)
    """The value labels of Stata, SPSS or R's haven."""
    date_unit: DateUnit | None = None
    """What the numbers count since 1960, if SAS or Stata formats them as dates."""
    point_texts: tuple[str, ...] = ()
    """In a format that has numbers too: the text cells with a point, if one is like 1.280."""

    @classmethod
    def of(
        cls, name: str, cells: pa.Array | pa.ChunkedArray, labels: dict[str, str] | None = None
    ) -> "Column":
        encoded = pc.dictionary_encode(cells.fill_null("") if cells.null_count else cells)
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        return cls(
            name,
            pc.utf8_trim(encoded.dictionary, PADDING),
            encoded.indices.to_numpy(),
            labels or {},
        )

    def with_text_cells(self, cells: pa.Array) -> "Column":
        """Remembers that these cells were text in a file that could have held them as numbers."""
        texts = pc.utf8_trim(pc.unique(cells.filter(pc.match_substring(cells, "."))), PADDING)
        texts = numbers.slashes_as_colons(texts)  # As they are spelt once read as dilutions.
        parsed = numbers.parse(texts)
        if not parsed.either.any():
            return self
        return replace(self, point_texts=tuple(texts.filter(parsed.mark["point"]).to_pylist()))

    @cached_property
    def numbers(self) -> numbers.Numbers:
        return numbers.parse(self.texts)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.codes, minlength=len(self.texts))

    @property
    def blank(self) -> NDArray[np.bool_]:
        return np.asarray(pc.binary_length(self.texts).to_numpy() == 0)

    def among(self, words: Collection[str]) -> NDArray[np.bool_]:
        """Which texts are one of these lower-case words, none of which is a number."""
        found = np.zeros(len(self.texts), dtype=bool)
        listed = pc.is_in(self._words, pa.array(list(words), self._words.type))
        found[np.isnan(self.numbers.value)] = listed.to_numpy(zero_copy_only=False)
        return found

    def matching(self, pattern: str) -> NDArray[np.bool_]:
        found = pc.match_substring_regex(self.texts, f"^(?:{pattern})$")
        return np.asarray(found.to_numpy(zero_copy_only=False), dtype=bool)

    def labelled(self) -> "Column":
        if not self.labels:
            return self
        labels = special_missing.as_readings(self.labels)
        codes = self.texts.to_pylist()
        column = replace(
            self, texts=pa.array([labels.get(code, code) for code in codes]), labels={}
        )
        shown = [labels[code] for code in codes if code in labels]
        return column.with_text_cells(pa.array([*self.point_texts, *shown], pa.string()))

    def take(self, rows: NDArray[np.bool_] | Integers) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        renumbered = (np.cumsum(used) - 1).astype(np.int32)
        return replace(self, texts=self.texts.filter(used), codes=renumbered[codes])

    @cached_property
    def _words(self) -> pa.Array:
        lower = pc.utf8_lower(self.texts.filter(np.isnan(self.numbers.value)))
        return pc.replace_substring_regex(lower, r"^([<>≤≥]=?)\s+", r"\1")


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    row_numbers: NDArray[np.int64]
    """As the user's editor shows them."""
    parsing: Parsing

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def values(self, column: Column) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The column's numbers, and those like 1.280 that nothing in the file decides."""
        parsed = column.numbers
        if self._has_types and parsed.either.any():
            parsed = _as_written(column)
        decimal = self._decimal_of(parsed) if parsed.either.any() else "point"
        if decimal is None:
            return np.where(parsed.either, np.nan, parsed.value), parsed.either
        return parsed.read_with(decimal), np.zeros_like(parsed.either)

    @cached_property
    def proven_decimals(self) -> set[Decimal]:
        """The marks used by the columns that are mostly numbers: not by dates or codes."""
        numeric = [c.numbers for c in self.columns if np.isfinite(c.numbers.value).mean() >= 0.5]
        return {mark for parsed in numeric for mark in parsed.proven}

    @property
    def _has_types(self) -> bool:
        return self.parsing.format not in ("delimited", "data_frame")

    def _decimal_of(self, parsed: numbers.Numbers) -> Decimal | None:
        """The upload's option decides; else the column, the other columns, the file's kind."""
        if self.parsing.decimal:
            return self.parsing.decimal
        if parsed.proven:
            return next(iter(parsed.proven)) if len(parsed.proven) == 1 else None
        written = {name for name, marked in parsed.mark.items() if marked.any()}
        if len(written) > 1:
            return None
        other: Decimal = "comma" if written == {"point"} else "point"
        if self._has_types and written == {"point"} and _among_titers(parsed):
            return "comma" if self.proven_decimals == {"comma"} and parsed.looks_grouped() else None
        if len(self.proven_decimals) == 1:
            (decimal,) = self.proven_decimals
            return None if decimal != other and parsed.looks_grouped() else decimal
        if parsed.looks_grouped():
            points_expected = (
                self.parsing.separator in ("comma", "space") or self.parsing.format != "delimited"
            )
            return None if written == {"point"} and points_expected else other
        return "point" if written == {"point"} and self.parsing.separator != "semicolon" else None


def _as_written(column: Column) -> numbers.Numbers:
    """A typed number has no mark: it is never in doubt, and says nothing of the text beside it."""
    parsed = column.numbers
    listed = pc.is_in(column.texts, pa.array(column.point_texts, column.texts.type))
    typed = parsed.mark["point"] & ~listed.to_numpy(zero_copy_only=False)
    # Only text can hold a comma; beside that, typed fractions still tell 1,280 from 1.28.
    keeps_mark = ~typed | (not column.point_texts and not parsed.proven - {"point"})
    mark = dict(parsed.mark)
    mark["point"] = mark["point"] & keeps_mark & ~(typed & parsed.either)
    return replace(parsed, mark=mark, either=parsed.either & ~typed)


def _among_titers(parsed: numbers.Numbers) -> bool:
    """Several unmarked values, too large for logarithms."""
    bare = parsed.value[~parsed.either & (parsed.bound == numbers.EXACT) & ~np.isnan(parsed.value)]
    return len(bare) >= 3 and bool(bare.max() >= 20)


def clean_names(names: list[str]) -> list[str]:
    """A column without a name is called by its position."""
    trimmed = [" ".join(name.strip(PADDING).split())[:LONGEST_NAME] for name in names]
    return [name or f"column {position}" for position, name in enumerate(trimmed, start=1)]
