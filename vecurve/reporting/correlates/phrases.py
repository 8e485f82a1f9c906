"""Numbers of a panel as the findings, the tables and the figures write them."""

from collections.abc import Callable

from estimator.request import PanelMarker
from estimator.results import Association, Scalar, Tertile
from vecurve.documents import CorrelatesResult
from vecurve.reporting.wording import ABSENT, amount, ratio, rounded_p

Writer = Callable[[float | None], str]
SMALLEST_P = 0.0001
UNITS = {"none": "unit", "log10": "tenfold rise", "log2": "doubling"}


def level(result: CorrelatesResult) -> str:
    return f"{100 * result.provenance.request.inference.level:g}%"


def interval(value: Scalar | None, write: Writer = amount, named: str = "") -> str:
    if value is None:
        return ABSENT
    if value.lower is None and value.upper is None:
        return write(value.estimate)
    limits = f"{named} interval " * bool(named) + f"{write(value.lower)} to {write(value.upper)}"
    return f"{write(value.estimate)} ({limits})"


def p_text(value: float | None) -> str:
    """A normal tail means nothing that far out."""
    return f"<{SMALLEST_P}" if value is not None and value < SMALLEST_P else rounded_p(value)


def p_is(value: float | None) -> str:
    text = p_text(value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def measure(result: CorrelatesResult) -> str:
    return result.regression.ratio or "slope"


def writer(result: CorrelatesResult) -> Writer:
    return ratio if result.regression.ratio else amount


def per_sd(fit: Association) -> Scalar | None:
    return fit.ratio_per_sd or fit.slope_per_sd


def per_unit(fit: Association) -> Scalar | None:
    return fit.ratio or fit.slope


def unit(marker: PanelMarker) -> str:
    return UNITS.get(marker.transform, f"unit of {marker.transform}")


def tertile_names(tertiles: list[Tertile]) -> list[str]:
    """Ties can leave fewer than three."""
    return {1: ["All"], 2: ["Lower", "Upper"]}.get(len(tertiles), ["Low", "Middle", "High"])


def span(low: float, high: float) -> str:
    return amount(low) if low == high else f"{amount(low)} to {amount(high)}"
