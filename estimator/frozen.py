"""Base classes of the estimator's immutable values."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, model_validator
from pydantic_core import CoreSchema, core_schema

_FULLY_CHECKED = 5_000
"""pydantic builds an error for each bad value, so a collection of more stops at its first."""
_LEADS_TO_COLLECTIONS = ("schema", "items_schema", "values_schema", "choices")


class Options(BaseModel):
    """What a user asks for. A misspelt field is an error, never a silent default."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        serialize_by_alias=True,
        validate_by_name=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _few_unknown_fields(cls, given: Any) -> Any:
        if not isinstance(given, dict) or len(given) <= _FULLY_CHECKED:
            return given
        known = {*cls.model_fields, *(field.alias for field in cls.model_fields.values())}
        unknown = islice((name for name in given if name not in known), _FULLY_CHECKED)
        return {name: given[name] for name in (*known, *unknown) if name in given}

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        schema = handler(source)
        inner: Any = handler.resolve_ref_schema(schema)
        while "fields" not in inner:
            inner = inner["schema"]
        inner["fields"] = {name: _sparing(field) for name, field in inner["fields"].items()}
        return schema


class Record(BaseModel):
    """What the estimator hands back."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)


def unset(options: Options, **defaults: object) -> dict[str, object]:
    """Those of these defaults for which the user gave no value."""
    return {name: value for name, value in defaults.items() if name not in options.model_fields_set}


def _sparing(schema: Any) -> Any:
    """The schema, in which each large list or map must first pass a check that fails fast."""
    if isinstance(schema, list):
        return [_sparing(choice) for choice in schema]
    if not isinstance(schema, dict) or schema["type"] == "model":
        return schema
    schema = schema | {key: _sparing(schema[key]) for key in _LEADS_TO_COLLECTIONS if key in schema}
    if schema["type"] not in ("list", "dict"):
        return schema
    first = core_schema.no_info_wrap_validator_function(_if_large, schema | {"fail_fast": True})
    return core_schema.chain_schema([first, schema])


def _if_large(collection: Any, check: Callable[[Any], Any]) -> Any:
    pending, room = [collection], _FULLY_CHECKED
    while pending:
        if isinstance(value := pending.pop(), dict | list | tuple):
            if (room := room - len(value)) < 0:
                check(collection)
                break
            pending.extend(value.values() if isinstance(value, dict) else value)
    return collection
