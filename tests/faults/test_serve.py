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


@pytest.fixture
def serve(tmp_path):
    data_dir, port, started = tmp_path / ("a long name " * 9), free_port(), []

    def start():
        environment = clean_environment(data_dir=data_dir, lease_seconds=2)
        started.append(
            Process(
                [VECURVE, "serve", "--port", port, "--workers", 2], tmp_path / "log", environment
            )
        )
        return started[-1]

    start.log, start.data_dir, start.port = Log(tmp_path / "log"), data_dir, port
    with Client(f"http://127.0.0.1:{port}") as start.client:
        yield start
    for process in started:
        process.send(signal.SIGTERM)
        process.wait()


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_it_leaves_no_process_and_a_restart_finishes_the_job(serve, expected, ending):
    if ending == signal.SIGKILL and not psutil.LINUX:
        pytest.skip("only Linux ends a child with its killed parent")
    first, client = serve(), serve.client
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
    assert "Traceback" not in serve.log.path.read_text()
    serve()
    assert Scene.numbers(client, job) == expected


def test_it_replaces_a_dead_broker_and_worker_and_refuses_a_twin(serve, expected):
    first, client = serve(), serve.client
    job = client.submit(Scene.REQUEST, client.upload(trials.trial_csv()))
    serve.log.first("unit started", job_id=job.id)
    for child in psutil.Process(first.pid).children():
        child.kill()
    assert Scene.numbers(client, job) == expected
    for port, said in ((0, "Another vecurve serves"), (serve.port, "Choose another --port")):
        twin = vecurve("serve", "--port", port, data_dir=serve.data_dir)
        assert (twin.returncode, said in twin.stderr, len(twin.stderr.splitlines())) == (2, True, 1)
