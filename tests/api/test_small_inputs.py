"""Small inputs that could swell get their answer from an API under a cap on memory."""

import sys

import pytest

from tests.support import metered
from tests.support.small_inputs import BINARY_FILES, CASES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Memory is read from /proc.")

ALSO_READ_HERE = {name for name in BINARY_FILES if "long text" not in name and "Z10" not in name}
"""Each would start a process; `tests/files/test_swelling.py` reads them without."""


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with metered.capped_service(tmp_path_factory.mktemp("capped")) as cluster:
        yield cluster


@pytest.mark.parametrize("name", [name for name in CASES if name not in ALSO_READ_HERE])
def test_the_answer_comes_within_300_megabytes(service, name):
    case = CASES[name]
    cost = metered.cost(service, case)
    assert case.says in cost.reply.text
    assert cost.reply.status_code == case.status
    assert cost.growth < 300e6
