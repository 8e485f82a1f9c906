"""Methods paragraphs that say what was done for this very panel."""

from estimator.request import PanelMarker, column_of, is_continuous, spelt_out
from vecurve.documents import CorrelatesResult
from vecurve.reporting import caveats
from vecurve.reporting.correlates import phrases, selection
from vecurve.reporting.methods import assay_scale
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import amount, some_of


def methods(result: CorrelatesResult) -> list[str]:
    return [" ".join(part(result)) for part in (_data, _fits, _controlled, _inference)]


def _reading(marker: PanelMarker) -> str:
    text = assay_scale(marker)
    if marker.baseline:
        categorical = marker.baseline.kind == "categorical"
        text += (
            f", with a baseline ({'categorical' if categorical else assay_scale(marker.baseline)})"
        )
    if marker.knots:
        text += f", with knots at {', '.join(amount(knot, 4) for knot in marker.knots)}"
    return text


def _data(result: CorrelatesResult) -> list[str]:
    request, terms = result.provenance.request, terms_of(result)
    alike: dict[str, list[str]] = {}
    for marker in request.markers:
        alike.setdefault(_reading(marker), []).append(marker.key)
    sentences = [f"Correlates were assessed with vecurve {result.provenance.version}."]
    if len(alike) > selection.MOST_DRAWN:
        sentences.append("Each marker's scale, limits and knots are in the request below.")
    else:
        sentences += [f"Readings of {some_of(names)} were {how}." for how, names in alike.items()]
    sentences.append(
        "Each marker was analysed in the vaccinees who have it, and its baseline if one is named. "
        "A censored reading counted as its limit."
    )
    if column := request.sampling.weight_column:
        sentences.append(f"They were weighted by column {column}, as supplied.")
    else:
        cells = ["arm", "case status"] if terms.has_cases else ["arm"]
        cells += map(column_of, request.sampling.strata or [])
        sentences.append(
            f"They were weighted by the inverse sampling fractions within cells of "
            f"{', '.join(cells)}."
        )
    sentences.append(
        "This assumes that the data hold the whole cohort, and that the weighted subsample stands "
        "for the vaccine arm."
    )
    if terms.time_unit:
        sentences.append(f"Time was in {terms.time_unit}.")
    sentences += caveats.joined(request, result.provenance.readings_name)
    return sentences + caveats.left_out(result.sample)


def _fits(result: CorrelatesResult) -> list[str]:
    request = result.provenance.request
    adjusted = [
        each.column + " (as a line)" * is_continuous(each)
        for each in map(spelt_out, request.covariates)
        if "risk" in each.models
    ]
    if any(marker.baseline for marker in request.markers):
        adjusted.append("the marker's baseline, where it has one")
    ties = ", with Efron's method for ties and over all follow-up" if result.incidence else ""
    sentences = [
        f"The outcome ({request.outcome.column}) was fitted to each marker in turn by weighted "
        f"{result.regression.model}{ties}, adjusted for {', '.join(adjusted) or 'nothing'}.",
        f"Each {phrases.measure(result)} is that of a line in the marker, per unit of its "
        "transformed scale or per weighted SD.",
        "Tertiles were cut at the weighted thirds, with a reading at a cut going below it.",
    ]
    if result.joint:
        sentences.append(
            "The joint fit had every fitted marker as a line, and no baselines, in the vaccinees "
            "who have them all."
        )
    return sentences


def _controlled(result: CorrelatesResult) -> list[str]:
    request, terms = result.provenance.request, terms_of(result)
    shape = {
        "linear": "a line",
        "hinge": "a line with hinges",
        "spline": "a restricted cubic spline",
    }
    sentences = [
        f"The controlled {terms.quantity} (Gilbert, Fong, Kenny and Carone, Biostatistics 2023) is "
        f"the fitted one, with {shape[request.model.shape]} in the marker, averaged over all "
        "vaccinees' covariates; for a marker with a baseline, over the weighted subsample.",
        f"The curves show {terms.definition}, with the placebo arm's as observed.",
        "They assume randomised arms, a right model, no unmeasured confounder of marker and "
        "outcome, and that any vaccinee could have had each value of the marker.",
    ]
    if selection.with_subgroups(result):
        sentences.append(
            "The curves by subgroup average the same fit within the subgroup, against that "
            "subgroup's placebo recipients; the marker's coefficients are the same in both."
        )
    if selection.having(result, lambda marker: marker.confounding):
        sentences.append(
            f"E-values are VanderWeele and Ding's, for the ratio of the controlled {terms.noun}s "
            "at the weighted 85% and 15% quantiles. The conservative curve allows for a confounder "
            f"with a risk ratio of {request.confounding:g} over that range."
        )
    return sentences


def _inference(result: CorrelatesResult) -> list[str]:
    inference, replicates = result.provenance.request.inference, result.replicates
    markers = selection.fitted(result).values()
    if not replicates.requested or not markers:
        return ["No intervals or tests were computed for the markers."]
    sentences = [
        f"{phrases.level(result)} intervals and simultaneous bands came from "
        f"{replicates.requested:,} perturbation replicates with exponential weights "
        f"({replicates.converged:,} converged for every fitted marker; seed {inference.seed}). "
        "Each redid the weights, the fits and the placebo arm's estimate; cuts and knots stayed "
        "fixed. A slope's p-value is two-sided and normal, from the replicates' SD."
    ]
    if inference.small_sample:
        factors = [each.diagnostics.widening for each in markers if each.diagnostics]
        sentences.append(
            "To allow for few cases, each fit's replicates had their deviations multiplied by a "
            f"jackknife and Student correction ({phrases.span(min(factors), max(factors))})."
        )
    if selection.is_panel(result):
        sentences.append(
            "Adjusted p-values hold the family-wise error over the markers tested, by stepping "
            "down through the replicates' largest standardised deviations, so none can be below "
            f"1/{replicates.requested + 1:,}. The q-values are Benjamini and Hochberg's."
        )
    return sentences
