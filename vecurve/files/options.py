"""How a file is to be read, and the limits on its size."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict, Field

from estimator.trial import Decimal, Separator
from vecurve.refusal import RefusalError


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


def unreadable(detail: str) -> RefusalError:
    return RefusalError("unreadable_file", detail)
