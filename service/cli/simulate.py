"""`vecurve simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli import session
from vecurve.refusal import RefusalError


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
) -> None:
    """Run a simulation study (the paper's by default), or write one simulated trial."""
    flags = {
        "design.participants": participants,
        "design.closeout_fraction": closeout_fraction,
        "trials": trials,
        "inference.replicates": replicates,
        "inference.seed": seed,
        "from_job": from_job,
    }
    body = session.build_request(request, flags)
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


def _write_trial(body: dict[str, Any], path: Path) -> None:
    from estimator import simulate_trial
    from vecurve.documents import SimulationRequest
    from vecurve.reporting.tables import to_csv

    study = SimulationRequest.model_validate(body)
    path.write_bytes(to_csv(simulate_trial(study.design, study.inference.seed)))
    print(f"Wrote {study.design.participants:,} participants to {path}.")
