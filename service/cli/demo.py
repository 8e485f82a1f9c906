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
MARKER: dict[str, object] = {"column": "marker", "limit": 10, "transform": "log10"}
REQUEST = {
    "arm": {"column": "arm"},
    "outcome": {"column": "case"},
    "marker": MARKER,
    "baseline": {"column": "baseline", "limit": 10, "transform": "log10"},
    "covariates": ["stratum"],
    "grid": {"from": 10, "to": 10_000, "points": 61},
    "surface": {"baseline": [10, 100, 1000]},
    "sensitivity": {},
}
CORRELATES = {name: REQUEST[name] for name in ("arm", "outcome", "covariates")} | {
    "markers": [MARKER | {"baseline": REQUEST["baseline"], "grid": REQUEST["grid"]}]
}
WHY_THEY_DIFFER = """
The two curves answer different questions. In this simulated trial, those who would respond well
are at lower risk under placebo too. The first analysis allows for that. Controlled efficacy
assumes it away, so it is too steep here, and the harm that it shows at low readings is not real."""


def demo(
    out: Annotated[Path, typer.Option(help="A folder for the trial and its results.")] = Path(
        "vecurve-demo"
    ),
) -> None:
    """Run both analyses on a simulated trial of the paper's design, on a private service."""
    from estimator import simulate_trial
    from vecurve.reporting.tables import to_csv

    session.make_folder(out / "correlates")
    (out / "trial.csv").write_bytes(to_csv(simulate_trial(DESIGN).round(1)))
    print(
        "Starting the service, and submitting a simulated trial of 30,000 participants.", flush=True
    )
    with session.connected(None) as client:
        dataset = client.upload(out / "trial.csv")
        analysis, panel = client.submit(REQUEST, dataset), client.correlate(CORRELATES, dataset)
        print(
            "\n1. Efficacy by the marker that vaccination would give (vecurve analyse)", flush=True
        )
        session.follow(client, analysis, out, as_json=False)
        print("\n2. Correlates of risk and controlled efficacy (vecurve correlates)", flush=True)
        session.follow(client, panel, out / "correlates", as_json=False)
    print(WHY_THEY_DIFFER)
