"""Where a result of the estimator and the plain fit differ."""

import numpy as np

from tests.support.plain.fit import Plain


def parameters_of(result):
    return {
        name: value.estimate for name, value in (result.coefficients | result.outcome_model).items()
    }


def disagreements(frame, request, result, tolerance, nodes=40):
    """The largest error of each part of the result that is off by more than the tolerance.

    It is relative for risks, absolute for log-likelihoods, and else relative to max(1, |value|).
    """
    errors = {}
    for name, tuned, plain, floor in _pairs(frame, request, result, nodes):
        tuned, plain = np.array(tuned, float), np.array(plain, float)
        assert tuned.shape == plain.shape, name
        scale = 1 if floor is None else np.maximum(floor, np.abs(plain))
        errors[name] = float(np.max(np.abs(tuned - plain) / scale, initial=0))
    return {name: error for name, error in errors.items() if not error <= tolerance}


def _pairs(frame, request, result, nodes):
    start = parameters_of(result)
    plain = Plain(frame, request, start, nodes=nodes)
    readings, risk_model = plain.readings, plain.risk_model
    yield "analysed", result.sample.analysed, len(plain.eps), None
    yield "log_likelihood", result.log_likelihood, risk_model.log_likelihood, None
    for model, tuned, fitted in [
        ("baseline_model", result.baseline_model or {}, readings.baseline_model),
        ("marker_model", result.marker_model, readings.marker_model),
        ("risk_model", start, risk_model.coefficients | risk_model.outcome_model),
    ]:
        assert tuned.keys() == fitted.keys(), (list(tuned), list(fitted))
        yield model, list(tuned.values()), [fitted[name] for name in tuned], 1
    yield from _curves("curves", result.curves, plain)

    for name, risks in [("observed", plain.observed()), ("model", plain.fitted())]:
        tuned = getattr(result.overall, name)
        yield f"overall/{name}", tuned.estimate, plain.contrast(*risks), 1
        yield (
            f"overall/{name}/risks",
            [tuned.risk_placebo, tuned.risk_vaccine],
            risks,
            _floor(plain),
        )

    for index, baseline in enumerate(request.get("surface", {}).get("baseline", [])):
        tuned, (mixed, by_level) = result.surface[index], plain.surface(baseline)
        yield f"surface/{baseline}", tuned.estimate, mixed, 1
        yield f"surface/{baseline}/by_level", list(tuned.by_level.values()), by_level, 1

    for index, value in enumerate(request.get("sensitivity", {}).get("values", [])):
        tuned, model = result.sensitivity[index], plain.trial.model
        fixed = model.get("fixed", {}) | {request["sensitivity"].get("term", "marker"): value}
        held = Plain(frame, request | {"model": model | {"fixed": fixed}}, start, nodes=nodes)
        name = f"sensitivity/{value}"
        yield f"{name}/log_likelihood", tuned.log_likelihood, held.risk_model.log_likelihood, None
        yield from _curves(name, tuned.curves, held)


def _curves(name, curves, plain):
    fitted = plain.curves()
    assert curves.keys() == fitted.keys()
    for subgroup, risks in fitted.items():
        tuned = curves[subgroup]
        yield f"{name}/{subgroup}", tuned.estimate, plain.contrast(*risks), 1
        both = [tuned.risk_placebo.estimate, tuned.risk_vaccine.estimate]
        yield f"{name}/{subgroup}/risks", both, risks, _floor(plain)


def _floor(plain):
    """A mean may cross zero."""
    return 1 if plain.trial.kind == "continuous" else 0
