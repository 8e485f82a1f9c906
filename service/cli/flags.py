"""Flags that several commands share, and the small syntax of their values."""

import csv
import inspect
import math
import re
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any

import typer

from vecurve.refusal import RefusalError


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer a dataclass parameter as its fields, and gives the command the instance."""
    parameters, groups = list[inspect.Parameter](), dict[str, Any]()
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name]).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    keywords = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def column_option(help_text: str) -> Any:
    return typer.Option(metavar="COLUMN", help=help_text)


def mean_option(help_text: str) -> Any:
    return typer.Option(metavar="A,B,C", help=help_text)


def columns_in(text: str, flag: str) -> list[str]:
    """As in a line of CSV, so a name that has a comma goes in double quotes."""
    try:
        names = next(csv.reader([text], skipinitialspace=True, strict=True))
    except csv.Error:
        names = []
    if not names or not all(names):
        detail = f'{flag} takes columns with commas between them, as in a,b,"c,d", not {text!r}.'
        raise RefusalError("invalid_value", detail)
    return names


def column_or_mean(column: str | None, mean: str | None, flag: str) -> str | list[str] | None:
    if mean is None:
        return column
    if column is not None:
        raise RefusalError("invalid_value", f"Give {flag} or {flag}-mean, not both.")
    return columns_in(mean, f"{flag}-mean")


def name_and_value(text: str, flag: str, form: str, example: str) -> tuple[str, str]:
    """Divides at the last =, but not at that of a value such as >=65."""
    parts = re.fullmatch(r"(.*)(?<![<>])=(.*)", text) or re.fullmatch(r"(?s)(.*)=(.*)", text)
    if not parts:
        detail = f"{flag} takes {form}, as in {flag} {example}, not {text!r}."
        raise RefusalError("invalid_value", detail)
    return parts[1], parts[2]


def number_or_none(text: str) -> float | None:
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def numbers_in(text: str, flag: str) -> list[float | None]:
    numbers = [number_or_none(part) for part in text.split(",")]
    if None in numbers:
        detail = f"{flag} takes numbers with commas between them, as in 9,12.5, not {text!r}."
        raise RefusalError("invalid_value", detail)
    return numbers


def refuse_infinite(flags: dict[str, Any]) -> None:
    """JSON cannot carry such a number to the service, which checks everything else."""
    for path, value in flags.items():
        if isinstance(value, float) and not math.isfinite(value):
            name = path.rpartition(".")[2].replace("_", " ")
            detail = f"The {name} must be a finite number. Leave it out if there is none."
            raise RefusalError("invalid_value", detail)
