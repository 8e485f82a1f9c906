"""`vecurve simulate`."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import session
from vecurve.refusal import RefusalError

MODELS = ("baseline_model", "marker_model", "coefficients")


def simulate(
    request: session.RequestFile = None,
    participants: Annotated[int | None, typer.Option(help="In each trial.")] = None,
    closeout_fraction: Annotated[
        float | None, typer.Option(min=0, max=1, help="Of the placebo non-cases.")
    ] = None,
    trials: Annotated[int | None, typer.Option(help="500 by default.")] = None,
    replicates: session.Replicates = None,
    seed: session.Seed = None,
    from_job: Annotated[
        str | None, typer.Option(help="Take the design from this analysis; needs --url.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(help="Write one simulated trial to this file, and run no study.")
    ] = None,
    url: session.Url = None,
    out: session.Out = None,
    as_json: session.AsJson = False,
    outcome_kind: Annotated[
        str | None, typer.Option(help="binary (the default), time_to_event, count or continuous.")
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(help="The time by which risks are reported.")
    ] = None,
    weibull_shape: Annotated[
        float | None, typer.Option(help="Of the hazard that is drawn; constant by default.")
    ] = None,
    outcome_sd: Annotated[float | None, typer.Option(help="Of a continuous outcome.")] = None,
    duration: Annotated[
        float | None, typer.Option(help="Follow-up after the last entry; the horizon, or 1.")
    ] = None,
    entry: Annotated[float | None, typer.Option(help="The time over which people enter.")] = None,
    dropout: Annotated[float | None, typer.Option(help="The share lost within --duration.")] = None,
    continuous_covariate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=MEAN,SD",
            help="A normal covariate. Three more numbers are its effects per unit on the "
            "baseline, the marker and the risk. Repeatable.",
        ),
    ] = None,
    departure: Annotated[
        str | None,
        typer.Option(help="Draw from a wider model: threshold, plateau, primed or spread."),
    ] = None,
) -> None:
    """Run a simulation study (the paper's by default), or write one simulated trial."""
    flags = {
        "design.participants": participants,
        "design.closeout_fraction": closeout_fraction,
        "design.outcome_kind": outcome_kind,
        "design.horizon": horizon,
        "design.outcome_model.shape": weibull_shape,
        "design.outcome_model.sd": outcome_sd,
        "design.follow_up.duration": duration,
        "design.follow_up.entry": entry,
        "design.follow_up.dropout": dropout,
        "design.departure": departure,
        "trials": trials,
        "inference.replicates": replicates,
        "inference.seed": seed,
        "from_job": from_job,
    }
    body = session.build_request(request, flags)
    for covariate in continuous_covariate or []:
        _add_covariate(body, covariate)
    if body.get("from_job") and (csv or not url):
        detail = (
            "from_job needs --url of the service that ran it, and no --csv. For a CSV, give that "
            "study's provenance.request."
        )
        raise RefusalError("invalid_value", detail)
    if csv:
        return _write_trial(body, csv)
    session.make_folder(out)
    with session.connected(url) as client:
        return session.follow(client, client.simulate(body), out, as_json=as_json)


def _add_covariate(body: dict[str, Any], given: str) -> None:
    name, _, listed = given.rpartition("=")
    try:
        numbers = [float(number) for number in listed.split(",")]
    except ValueError:
        numbers = []
    if not name or len(numbers) not in (2, 5) or not all(map(math.isfinite, numbers)):
        detail = (
            f"--continuous-covariate cannot be {given!r}. Give a mean and an SD, as age=40,12, or "
            "also the effects on the baseline, the marker and the risk, as age=40,12,0.02,-0.01,0."
        )
        raise RefusalError("invalid_value", detail)
    mean, sd, *effects = numbers
    session.set_field(body, ["design", "continuous_covariates", name], {"mean": mean, "sd": sd})
    for model, effect in zip(MODELS, effects, strict=False):
        session.set_field(body, ["design", model, name], effect)


def _write_trial(body: dict[str, Any], path: Path) -> None:
    from estimator import simulate_trial
    from vecurve.documents import SimulationRequest
    from vecurve.reporting.tables import to_csv

    study = SimulationRequest.model_validate(body)
    path.write_bytes(to_csv(simulate_trial(study.design, study.inference.seed)))
    print(f"Wrote {study.design.participants:,} participants to {path}.")
