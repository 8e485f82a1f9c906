import pytest

from tests.faults.scene import Scene
from tests.support.cluster import ForkedCluster


@pytest.fixture(scope="session")
def expected(client, dataset):
    """The numbers of an undisturbed run."""
    return Scene.numbers(client, client.submit(Scene.REQUEST, dataset))


@pytest.fixture
def stage(tmp_path, expected, request):
    """Starts a cluster for one test, and gives the scene on it."""

    def start(database_url=None, **options):
        cluster = ForkedCluster(tmp_path, database_url, **{"lease_seconds": 2} | options)
        request.addfinalizer(cluster.__exit__)
        return Scene(cluster, expected)

    return start
