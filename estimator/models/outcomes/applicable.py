"""Refuses, by name, the fields that have no meaning for a request's kind of outcome."""

from estimator.models.contrasts import CONTRASTS
from estimator.models.outcomes.outcome import Outcome
from estimator.request import TrialRequest
from estimator.trial.findings import Findings


def check_fields(outcome: Outcome, request: TrialRequest, findings: Findings) -> None:
    asked, model = outcome.asked, outcome.model
    given = {
        "outcome/event": asked.event not in (1, "1"),
        "outcome/time_column": asked.time_column is not None,
        "outcome/horizon": asked.horizon is not None,
        "outcome/marker_time": asked.marker_time is not None,
        "model/link": model.link is not None,
        "model/hazard": model.hazard is not None,
        "model/breaks": model.breaks is not None,
    }

    def refuse(path: str, remedy: str) -> None:
        detail = f"{path.replace('/', '.')} has no meaning for a {asked.kind} outcome. {remedy}"
        findings.refuse("not_applicable", detail, f"/{path}")

    for path, present in given.items():
        field = path.partition("/")[2]
        if present and field not in outcome.takes:
            refuse(path, "Leave it out, or change outcome.kind.")
        elif not present and field in outcome.needs:
            detail = f"A {asked.kind} outcome needs outcome.{field}. Give it, or use binary."
            findings.refuse("missing_field", detail, f"/{path}")
    if not outcome.measure.has_ratios:
        if CONTRASTS[request.contrast].of_log_ratio:
            refuse("contrast", f"Means have no {request.contrast}: use risk_difference.")
        if request.targets:
            refuse("targets", "They are efficacies: leave them out.")
