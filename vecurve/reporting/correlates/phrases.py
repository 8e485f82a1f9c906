"""Numbers and cautions of a panel, as the findings, the tables and the figures write them."""

from estimator.results import Association, Scalar, Tertile
from vecurve.documents import CorrelatesResult
from vecurve.reporting.intervals import limits
from vecurve.reporting.wording import Writer, ratio, significant

UNPAIRED = (
    "Censored readings are counted among all vaccinees who have the marker, and the assayed are "
    "those of them who also have its baseline."
)
NO_MEDIATION_SHOWN = (
    "A mediation interval excludes zero mediation, yet the slope's test shows no association. "
    "Do not read it as evidence of mediation: it also reflects any gap between the fit to the "
    "subsample and what was observed in the whole arm."
)


def level(result: CorrelatesResult) -> str:
    return f"{100 * result.provenance.request.inference.level:g}%"


def measure(result: CorrelatesResult) -> str:
    return result.regression.ratio or "slope"


def writer(result: CorrelatesResult) -> Writer:
    return ratio if result.regression.ratio else significant


def per_sd(fit: Association) -> Scalar | None:
    return fit.ratio_per_sd or fit.slope_per_sd


def per_unit(fit: Association) -> Scalar | None:
    return fit.ratio or fit.slope


def tertile_names(tertiles: list[Tertile]) -> list[str]:
    """Ties can leave fewer than three."""
    return {1: ["All"], 2: ["Lower", "Upper"]}.get(len(tertiles), ["Low", "Middle", "High"])


def span(low: float, high: float) -> str:
    return significant(low) if low == high else limits(low, high, significant)
