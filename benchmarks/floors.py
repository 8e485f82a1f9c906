"""Runs each kind of job, and the tests of files and of the store, on the lowest declared versions.

On a Python for which those have no wheels, it takes the lowest that have.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.installation import CHECKOUT, run

UV = Path(sys.executable).with_name("uv")
TEST_TOOLS = ("pytest", "hypothesis", "openpyxl", "psutil")
TESTS = (
    "tests/files",
    "tests/api/test_http.py",
    "tests/api/test_storage.py",
    "tests/faults/test_frozen_database.py",
)


def main(python: str) -> None:
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory)
        programs = folder / "env/bin"
        run(UV, "venv", "--quiet", "--python", python, "env", where=folder)
        install = (UV, "pip", "install", "--python", programs / "python", "--only-binary", ":all:")
        declared = ("--requirements", CHECKOUT / "pyproject.toml")
        run(*install, "--resolution", "lowest-direct", *declared, where=folder)
        run(*install[:5], "--quiet", "--no-deps", CHECKOUT, where=folder)
        run(*install, "--quiet", *TEST_TOOLS, where=folder)
        run(programs / "vecurve", "demo", "--out", "demo", where=folder)
        run(programs / "vecurve", "simulate", "--trials", 2, "--replicates", 20, where=folder)
        # Old libraries warn of what their newer dependencies will drop.
        run(programs / "pytest", "--quiet", "-o", "filterwarnings=", *TESTS, where=CHECKOUT)


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except subprocess.CalledProcessError as failure:
        sys.exit(f"{Path(failure.cmd[0]).name} failed on the lowest declared versions.")
