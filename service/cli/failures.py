"""Errors in a line or two, and the exit codes."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from service.cli.field_flags import flags_for
from vecurve import JobError, ServiceError
from vecurve.refusal import RefusalError
from vecurve.reporting.printable import printable

JOB_FAILED, BAD_INPUT, UNAVAILABLE, DISTRUSTED = 1, 2, 3, 4


class DistrustError(Exception):
    """Under `--strict`, a warning bears on trust."""


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        lines, status = explain(error)
        print(*lines, *filter(None, [flags_for(lines)]), sep="\n", file=sys.stderr)
        sys.exit(status)


def explain(error: Exception) -> tuple[list[str], int]:
    """What to print, a line for each fault, and the exit code. A bug is raised again."""
    if isinstance(error, JobError):
        lines, status = [f"{error.code}: {error}"], JOB_FAILED
    elif isinstance(error, DistrustError):
        lines, status = [str(error)], DISTRUSTED
    elif isinstance(error, ServiceError):
        faults = error.problem.get("errors") or [error.problem]
        refused = error.code != "unreachable" and error.problem.get("status", 500) < 429
        lines = [f"{fault['code']}: {fault['detail']}" for fault in faults]
        status = BAD_INPUT if refused else UNAVAILABLE
    elif isinstance(error, RefusalError):
        lines, status = [error.detail], UNAVAILABLE if error.status == 503 else BAD_INPUT
    elif isinstance(error, ValidationError):
        places = [".".join(map(str, each["loc"])) or "design" for each in error.errors()]
        if error.title == "Settings":
            places = [f"VECURVE_{place.upper()}" for place in places]
        lines = [
            f"{place}: {each['msg']}." for place, each in zip(places, error.errors(), strict=True)
        ]
        status = BAD_INPUT
    elif isinstance(error, OSError) and error.filename:
        lines, status = [f"{error.filename}: {error.strerror}. Check the path."], BAD_INPUT
    else:
        raise error
    return [f"error: {printable(line)}" for line in lines], status
