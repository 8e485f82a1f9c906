"""Base classes of the estimator's immutable values."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """What a user asks for. A misspelt field is an error, never a silent default."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        serialize_by_alias=True,
        validate_by_name=True,
    )


class Record(BaseModel):
    """What the estimator hands back."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)


def unset(options: Options, **defaults: object) -> dict[str, object]:
    """Those of these defaults for which the user gave no value."""
    return {name: value for name, value in defaults.items() if name not in options.model_fields_set}
