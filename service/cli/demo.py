"""`vecurve demo`."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli import session

DESIGN = {
    "participants": 30_000,
    "marker_transform": "log10",
    "baseline_transform": "log10",
    "marker_limit": 10,
    "baseline_limit": 10,
}
REQUEST = {
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": {"column": "marker", "limit": 10, "transform": "log10"},
    "baseline": {"column": "baseline", "limit": 10, "transform": "log10"},
    "covariates": ["stratum"],
    "grid": {"from": 10, "to": 10_000, "points": 61},
    "surface": {"baseline": [10, 100, 1000]},
    "sensitivity": {},
}


def demo(
    out: Annotated[Path, typer.Option(help="A folder for the trial and its results.")] = Path(
        "vecurve-demo"
    ),
) -> None:
    """Analyse a simulated trial of the paper's design, over HTTP, on a private service."""
    from estimator import simulate_trial
    from vecurve.reporting.tables import to_csv

    session.make_folder(out)
    (out / "trial.csv").write_bytes(to_csv(simulate_trial(DESIGN).round(1)))
    print(
        "Starting the service, and submitting a simulated trial of 30,000 participants.", flush=True
    )
    with session.connected(None) as client:
        session.follow(
            client, client.submit(REQUEST, client.upload(out / "trial.csv")), out, as_json=False
        )
