"""Installs the package outside the checkout, from a wheel and from git, and analyses a trial."""

import json
import shlex
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from benchmarks.measuring import SHARED, simulated_csv

CHECKOUT = Path(__file__).parents[1]
PACKAGES = {"estimator", "service", "vecurve", "worker"}
RSV_FLAGS = (
    "--arm trt --outcome y1 --marker RSVA.d14 --baseline RSVA.d0 --limit 13 --transform log10 "
    "--covariate sitegrp --fix baseline=0 --fix arm:baseline=0"
)
SIMULATED_FLAGS = (
    "--arm arm --outcome case --marker marker --baseline baseline --limit 1 --covariate stratum"
)


def run(*command: object, where: Path) -> None:
    subprocess.run([str(part) for part in command], cwd=where, check=True)


def analyse_with(source: object, folder: Path) -> None:
    folder.mkdir()
    run(sys.executable, "-m", "venv", "env", where=folder)
    run(
        folder / "env/bin/pip",
        "install",
        "--quiet",
        "--constraint",
        CHECKOUT / "constraints.txt",
        source,
        where=folder,
    )
    trial, flags = SHARED / "data/rsv.csv", RSV_FLAGS
    if not trial.exists():
        trial, flags = folder / "trial.csv", SIMULATED_FLAGS
        trial.write_bytes(simulated_csv())
    run(
        folder / "env/bin/vecurve",
        "analyse",
        trial,
        *shlex.split(flags),
        "--out",
        "out",
        where=folder,
    )
    result = json.loads((folder / "out/result.json").read_bytes())
    if not (
        result["curves"]["marginal"]["simultaneous"] and (folder / "out/report.html").stat().st_size
    ):
        sys.exit(f"The analysis installed from {source} gave no bands or no report.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", CHECKOUT, where=scratch)
        (wheel,) = scratch.glob("*.whl")
        with zipfile.ZipFile(wheel) as archive:
            found = {name.split("/")[0] for name in archive.namelist() if ".dist-info" not in name}
        if found != PACKAGES:
            sys.exit(f"The wheel holds {sorted(found)}, not {sorted(PACKAGES)}.")
        analyse_with(wheel, scratch / "from-wheel")
        analyse_with(f"git+{CHECKOUT.as_uri()}", scratch / "from-git")
