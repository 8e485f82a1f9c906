"""What a user's machine may lack, but CI's must have."""

import os
import shutil
from pathlib import Path

import pytest

SHARED = Path(__file__).parents[3] / "shared"


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def program(*names):
    return need(next(filter(None, map(shutil.which, names)), None), names[0])


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the public data are not in ../shared ({name})")
    return SHARED / name
