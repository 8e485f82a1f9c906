import os

from service.runtime.environment import ONE_BLAS_THREAD

os.environ.update(ONE_BLAS_THREAD)
for name in [name for name in os.environ if name.startswith("VECURVE_")]:
    del os.environ[name]

import httpx
import pytest
from hypothesis import HealthCheck, Phase, settings

from service.runtime.private import private_service
from tests.support import postgres
from tests.support.needs import need
from tests.support.trials import trial_csv
from vecurve import Client

settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.generate],
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def url():
    """`vecurve serve` on the embedded default."""
    with private_service(workers=2) as served:
        yield served


@pytest.fixture(scope="session")
def client(url):
    with Client(url) as connected:
        yield connected


@pytest.fixture(scope="session")
def http(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=120) as connected:
        yield connected


@pytest.fixture(scope="session")
def dataset(client):
    return client.upload(trial_csv())


@pytest.fixture(scope="session")
def postgres_server():
    need(postgres.binaries(), "PostgreSQL")
    server = postgres.Postgres()
    yield server
    server.close()


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def new_database(request, tmp_path_factory):
    """Gives the URL of an empty database, of each kind in turn."""
    if request.param == "postgresql":
        return request.getfixturevalue("postgres_server").new_database
    return lambda: f"sqlite:///{tmp_path_factory.mktemp('sqlite')}/test.db"
