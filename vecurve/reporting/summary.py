"""A result as it prints: its warnings, then its findings."""

import textwrap

from vecurve.documents import Finished
from vecurve.reporting import notices
from vecurve.reporting.kinds import kind_of
from vecurve.reporting.printable import printable

WIDTH = 100


def summary(result: Finished) -> str:
    warnings = [f"Warning {code}: {text}" for code, text in notices.listed(result.warnings)]
    paragraphs = [
        type(result).__name__,
        *(warnings or ["No check raised a warning."]),
        *kind_of(result).findings(result),
        "For more: .to_frame(), vecurve.plot(result), vecurve.report(result).",
    ]
    return "\n".join(
        textwrap.fill(printable(text), WIDTH, subsequent_indent="  ") for text in paragraphs
    )
