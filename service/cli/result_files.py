"""What `--out` gets from a job that has succeeded."""

import json
from pathlib import Path
from typing import Any, get_args

from vecurve import Client, Job

FILES = ("curves.csv", "figure.svg", "figure.png", "figure.pdf", "report.html")
PANEL_FIGURES = ("curves", "tertiles")
"""Beside the default, the forest plot. The report holds the others."""


def write(client: Client, job: Job, result: dict[str, Any], out: Path) -> None:
    (out / "error.json").unlink(missing_ok=True)
    (out / "result.json").write_text(json.dumps(result, indent=2), encoding="utf-8")
    for file in FILES:
        (out / file).write_bytes(client.download(job, file))
    if job.kind == "correlates":
        _write_panel(client, job, result, out)


def _write_panel(client: Client, job: Job, result: dict[str, Any], out: Path) -> None:
    # Imported late, since it brings in Matplotlib.
    from vecurve.reporting.kind import TableName

    for table in get_args(TableName):
        if (file := f"{table}.csv") not in FILES:
            (out / file).write_bytes(client.download(job, file))
    for name in PANEL_FIGURES:
        path = out / f"figure-{name}.svg"
        if all(marker["error"] for marker in result["markers"].values()):
            path.unlink(missing_ok=True)
        else:
            path.write_bytes(client.download(job, "figure.svg", name=name))
