"""`vecurve serve` on the embedded default: how it ends, and how it comes back."""

import signal

import psutil
import pytest

from tests.faults.scene import Scene
from tests.support import trials
from tests.support.processes import (
    VECURVE,
    Log,
    Process,
    alive,
    clean_environment,
    free_port,
    until,
    vecurve,
)
from vecurve import Client


class Served:
    """The restart with which one test ends is the service with which the next begins."""

    def __init__(self, folder):
        self.data_dir, self.port = folder / ("a long name " * 9), free_port()
        self.log, self.process = Log(folder / "log"), None
        self.client = Client(f"http://127.0.0.1:{self.port}")

    def running(self):
        if self.process is None or self.process.waited_for:
            environment = clean_environment(data_dir=self.data_dir, lease_seconds=2)
            command = [VECURVE, "serve", "--port", self.port, "--workers", 2]
            self.process = Process(command, self.log.path, environment)
        return self.process


@pytest.fixture(scope="module")
def serve(tmp_path_factory):
    served = Served(tmp_path_factory.mktemp("serve"))
    with served.client:
        yield served
    if served.process:
        served.process.send(signal.SIGTERM)
        served.process.wait()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_it_leaves_no_process_and_a_restart_finishes_the_job(serve, expected, ending):
    if ending == signal.SIGKILL and not psutil.LINUX:
        pytest.skip("only Linux ends a child with its killed parent")
    earlier = len(serve.log.path.read_text())
    first, client = serve.running(), serve.client
    job = client.submit(Scene.REQUEST, client.upload(trials.trial_csv()))
    serve.log.first("unit started", job_id=job.id, stage="chunk")
    family = psutil.Process(first.pid).children(recursive=True)
    assert len(family) == 4
    first.send(ending)
    if ending == signal.SIGKILL:
        first.wait()
        until(lambda: not alive(family), "the orphans to end")
    else:
        assert (first.wait(), alive(family)) == (0, [])
    assert "Traceback" not in serve.log.path.read_text()[earlier:]
    serve.running()
    assert Scene.numbers(client, job) == expected


def test_it_replaces_a_dead_broker_and_worker_and_refuses_a_twin(serve, expected):
    first, client = serve.running(), serve.client
    job = client.submit(Scene.REQUEST, client.upload(trials.trial_csv()))
    serve.log.first("unit started", job_id=job.id)
    for child in psutil.Process(first.pid).children():
        child.kill()
    assert Scene.numbers(client, job) == expected
    for port, said in ((0, "Another vecurve serves"), (serve.port, "Choose another --port")):
        twin = vecurve("serve", "--port", port, data_dir=serve.data_dir)
        assert (twin.returncode, said in twin.stderr, len(twin.stderr.splitlines())) == (2, True, 1)
