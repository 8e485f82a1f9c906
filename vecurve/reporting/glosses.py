"""What the wider models' terms mean, where the report lists them."""

from vecurve.documents import AnalysisResult
from vecurve.reporting.wording import amount


def of_coefficients(result: AnalysisResult) -> dict[str, str]:
    model = result.provenance.request.model
    kind = "change of slope at" if model.shape == "hinge" else "cubic term from"
    return {
        f"arm:marker_bend[{number}]": f"the vaccine arm's {kind} {amount(knot, 4)}"
        for number, knot in enumerate(model.knots or [], start=1)
    }


def of_marker_model(result: AnalysisResult) -> dict[str, str]:
    glosses = {
        "seropositive": "the step where the baseline is detected",
        "baseline^2": "the square of the baseline about its limit, or its mean if none is censored",
    }
    if "sd[seronegative]" in result.marker_model:
        glosses["sd"] = "of the seropositives"
    elif any(name.startswith("sd[") for name in result.marker_model):
        glosses["sd"] = "of the subgroup not named"
    return glosses
