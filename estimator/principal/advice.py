"""Remedies that this request has not tried yet."""

from estimator.principal.prepared_trial import Trial

VACCINE_CURVE_HOLDS = "The vaccine arm's risk curve hardly depends on that slope."
ASK_INSTEAD = (
    "Correlates of risk and controlled efficacy need no placebo markers: ask for them with "
    "`vecurve correlates`, vecurve.correlate or POST /v1/correlates."
)


def ways_to_identify(trial: Trial) -> str:
    structure, fixed = trial.structure, trial.analysis.model.fixed
    baseline = [*structure.baseline_terms, *(f"arm:{t}" for t in structure.baseline_terms)]
    free = [term for term in baseline if term not in fixed]
    excluded = set(structure.covariate_terms("marker")) - set(structure.covariate_terms("risk"))
    ways = {
        "closeout data (marker.closeout_column)": trial.sample.design == "bip",
        "a baseline reading (baseline)": trial.analysis.baseline is None,
        "a covariate that predicts the marker and can be left out of the risk model (its "
        "models)": not excluded,
        f"holding {' and '.join(free)} at 0 in model.fixed, the usual assumption that the baseline "
        "acts only through the marker": bool(free),
        "a line in the marker (model.shape)": structure.shape != "linear",
    }
    untried = [way for way, is_open in ways.items() if is_open]
    if not untried:
        return f"The trial has too few cases for this question. {ASK_INSTEAD}"
    return f"What can help: {'; '.join(untried)}. {ASK_INSTEAD}"


def see_the_range(trial: Trial) -> str:
    if trial.analysis.sensitivity:
        return "The fits under sensitivity show the curves that the data allow."
    return "Add sensitivity to see the curves that the data allow."


def simplify(trial: Trial) -> str:
    """Completes a sentence with what would leave less to estimate."""
    structure = trial.structure
    ways = {
        "hold marker in model.fixed": "marker" not in trial.analysis.model.fixed,
        "use fewer covariates": bool(structure.covariate_terms("risk")),
        "use fewer knots": structure.shape != "linear",
        "leave model.marker_law out": structure.flexible,
    }
    untried = [way for way, is_open in ways.items() if is_open]
    return ", or ".join(untried) or "report the overall effect and the vaccinees' risks alone"
