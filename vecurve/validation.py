"""Turns pydantic's errors into faults that name each field and its remedy."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from estimator.errors import Fault, InvalidInputError

Document = TypeVar("Document", bound=BaseModel)

ERRORS_READ = 250
CODES = {"extra_forbidden": "unknown_field", "missing": "missing_field"}
REMEDIES = {
    "extra_forbidden": "There is no such field. Check its spelling against /docs",
    "missing": "This field is required",
}


def validated(kind: type[Document], document: dict[str, Any]) -> Document:
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        raise invalid_fields(error, document) from None


def invalid_fields(error: ValidationError, document: dict[str, Any]) -> InvalidInputError:
    faults: dict[str, Fault] = {}
    for each in error.errors(include_url=False, include_input=False)[:ERRORS_READ]:
        path = _path(each, document)
        pointer = "".join("/" + part.replace("~", "~0").replace("/", "~1") for part in path)
        message = REMEDIES.get(each["type"], each["msg"].removeprefix("Value error, "))
        detail = f"{'.'.join(path)[:200] or 'The request'}: {message}."
        if pointer not in faults or each["type"] == "value_error":
            code = CODES.get(each["type"], "invalid_value")
            faults[pointer] = Fault(code=code, detail=detail, pointer=pointer)
    # Where a field takes one of several forms, the error from inside the nearest form says most.
    parents = {pointer[:end] for pointer in faults for end, c in enumerate(pointer) if c == "/"}
    return InvalidInputError([fault for pointer, fault in faults.items() if pointer not in parents])


def _path(error: ErrorDetails, document: Any) -> list[str]:
    """The error's place in the body, without pydantic's names for a union's branches."""
    path = []
    for position, part in enumerate(error["loc"], start=1):
        if (isinstance(document, dict) and part in document) or (
            isinstance(document, list) and isinstance(part, int)
        ):
            document = document[part]  # type: ignore[index]
        elif not (error["type"] == "missing" and position == len(error["loc"])):
            continue
        path.append(str(part))
    return path
