"""A result's figures and its report."""

from typing import Any

from matplotlib.figure import Figure

from vecurve.documents import Finished
from vecurve.library.faults import invalid, refusals_as_faults
from vecurve.reporting import figures, html
from vecurve.reporting.kind import FigureName
from vecurve.reporting.kinds import KINDS
from vecurve.validation import validated


def plot(
    result: Finished | dict[str, Any], name: FigureName | None = None, *, marker: str | None = None
) -> Figure:
    """One figure of a result, from `analyse`, `correlate` or `Client.result`.

    By default it is `curves` for an analysis, `ratios` for correlates and `coverage` for a
    simulation. `marker` draws one marker of a panel alone. A name that the result lacks raises
    `InvalidInputError`, which lists those that it has.
    """
    with refusals_as_faults():
        return figures.draw(_finished(result), name, marker)


def report(result: Finished | dict[str, Any]) -> str:
    """The report on a result, as one HTML page that needs nothing else. Save it as UTF-8."""
    return html.report(_finished(result)).decode()


def _finished(result: Finished | dict[str, Any]) -> Finished:
    if isinstance(result, Finished):
        return result
    if not isinstance(result, dict) or "provenance" not in result:
        detail = (
            f"This {type(result).__name__} is not a result with its provenance. Give what "
            "vecurve.analyse, vecurve.correlate or Client.result returned."
        )
        raise invalid("not_a_result", detail)
    nearest = min(KINDS, key=lambda form: len(form.model_fields.keys() ^ result.keys()))
    return validated(nearest, result)
