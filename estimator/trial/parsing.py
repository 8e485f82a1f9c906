"""How a table was found in its file, which can decide what its numbers mean."""

from typing import Literal

from pydantic import BaseModel, Field

Separator = Literal["comma", "semicolon", "tab", "pipe", "space"]
Decimal = Literal["point", "comma"]


class Parsing(BaseModel):
    format: Literal[
        "delimited",
        "excel",
        "sas_transport",
        "sas7bdat",
        "stata",
        "parquet",
        "json",
        "data_frame",
        "r",
        "spss",
        "dataset_json",
    ]
    gzip: bool = False
    encoding: str | None = None
    separator: Separator | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    sheets: list[str] | None = None
    header_row: int | None = None
    empty_rows: int = 0
    notes: list[str] = Field(
        [], description="Guesses worth checking. An analysis repeats them as warnings."
    )
