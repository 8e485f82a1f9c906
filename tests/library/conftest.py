import pytest

import vecurve
from tests.support.trials import trial_csv, with_replicates


@pytest.fixture(scope="session")
def result():
    return vecurve.analyse(trial_csv(), with_replicates(20))
