"""Runs the reference cases that lie beside the checkout against a started service."""

import subprocess
import sys

from benchmarks.measuring import SHARED
from service.runtime.private import private_service

if __name__ == "__main__":
    checker = SHARED / "check_reference.py"
    if not checker.exists():
        print("Skipped: the reference cases are not in ../shared.")
        sys.exit()
    cases = [
        case
        for kind in (
            "reference",
            "diagnostics",
            "inputs",
            "outcomes",
            "shapes",
            "slips",
            "correlates",
            "lab_files",
        )
        for case in sorted(SHARED.glob(f"{kind}/*.json"))
    ]
    with private_service() as url:
        sys.exit(
            subprocess.run(
                [sys.executable, str(checker), url, *map(str, cases)], check=False
            ).returncode
        )
