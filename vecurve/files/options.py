"""How a file is to be read, and the limits on its size."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict, Field

from estimator.trial import Decimal, Separator
from vecurve.refusal import RefusalError

CELLS_PER_VALUE = 50
"""Records and sheets may leave out their empty cells, but only so many."""
_FREE_CELLS_SHARE, _CELLS_PER_BYTE = 100, 100
_FREE_BYTES_SHARE, _BYTES_PER_BYTE = 10, 500
"""Any file may expand to one such share of the size limit, and then by so much for each byte."""


class ReadOptions(BaseModel):
    """Each is found from the file unless it is given."""

    model_config = ConfigDict(frozen=True)

    sheet: str | None = Field(
        None, max_length=100, description="A workbook's sheet: its name, or its number from 1."
    )
    header_row: int | None = Field(
        None, ge=1, le=200, description="The row of the column names, from 1."
    )
    encoding: str | None = Field(None, max_length=40, description="Such as cp1250 or shift_jis.")
    separator: Separator | None = None
    decimal: Decimal | None = None


@dataclass(frozen=True)
class FileLimits:
    size: int
    rows: int
    columns: int
    json_depth: int
    sent: int | None = None
    """The file's own size. What a small file may expand to is in proportion to it."""
    stored: bool = False
    """A file that was accepted once keeps opening, however far it swells within the rest."""

    @property
    def cells(self) -> int:
        return self._in_proportion(self.size // _FREE_CELLS_SHARE, _CELLS_PER_BYTE)

    def check_shape(self, rows: int = 0, columns: int = 0) -> None:
        if columns > self.columns:
            detail = (
                f"The file has more than {self.columns:,} columns. Keep only those that the "
                "analysis uses."
            )
            raise RefusalError("too_many_columns", detail)
        if rows > self.rows:
            detail = (
                f"The file has more than {self.rows:,} rows. Check that it has one for each "
                "participant."
            )
            raise RefusalError("too_many_rows", detail)

    def check_expanded(self, size: int) -> None:
        if size > self.size:
            detail = (
                f"The file expands to more than {self.size:,} bytes. Keep only the columns that "
                "the analysis uses."
            )
            raise RefusalError("too_large", detail, 413)
        if size > (most := self._in_proportion(self.size // _FREE_BYTES_SHARE, _BYTES_PER_BYTE)):
            detail = (
                f"The file expands from {self.sent:,} bytes to more than {most:,}, so it holds "
                "little but repetition. Remove what is not the trial, or send it as plain CSV."
            )
            raise RefusalError("too_large", detail, 413)

    def check_cells(self, cells: int) -> None:
        if cells > self.size:
            self.check_expanded(cells)
        if cells > self.cells:
            detail = (
                f"The file's {self.sent:,} bytes make a table of more than {self.cells:,} cells, "
                "nearly all empty or repeated. Keep only the rows and columns that the analysis "
                "uses, or send it as plain CSV."
            )
            raise RefusalError("too_large", detail, 413)

    def check_padded(self, cells: int, earned: int) -> None:
        """For a format whose rows can be shorter than the table."""
        if not self.stored and cells > self.size // _FREE_CELLS_SHARE + earned:
            detail = (
                f"The rows would be padded to a table of {cells:,} cells, nearly all empty. Check "
                "that the column names belong to these rows, and remove empty rows and the "
                "columns that the analysis does not use."
            )
            raise RefusalError("too_large", detail, 413)
        self.check_cells(cells)

    def _in_proportion(self, free: int, per_byte: int) -> int:
        if self.stored or self.sent is None:
            return self.size
        return min(self.size, free + per_byte * self.sent)


def unreadable(detail: str) -> RefusalError:
    return RefusalError("unreadable_file", detail)


def no_rows() -> RefusalError:
    return unreadable("The file has column names but no rows. Check the export.")
