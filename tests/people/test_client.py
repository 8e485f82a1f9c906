"""The client's retries, through a proxy of the test's own that loses replies."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.support import trials
from vecurve import Client, ServiceError


@pytest.fixture
def unreliable(http):
    """Passes each call on to the service, and hangs up instead of answering the first."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.replies.append(
                reply := http.post(self.path, content=body, headers=dict(self.headers))
            )
            if len(server.replies) > 1:
                self.send_response(reply.status_code)
                self.end_headers()
                self.wfile.write(reply.content)

    with (
        HTTPServer(("127.0.0.1", 0), Handler) as server,
        Client(f"http://127.0.0.1:{server.server_port}") as client,
    ):
        server.replies = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield client, server.replies
        server.shutdown()


def test_a_submission_whose_reply_is_lost_makes_one_job(unreliable, dataset):
    client, replies = unreliable
    job = client.submit(trials.REQUEST, dataset)
    assert [reply.json()["id"] for reply in replies] == [job.id, job.id]


def test_an_upload_that_may_have_arrived_is_not_repeated(unreliable):
    client, replies = unreliable
    with pytest.raises(ServiceError, match="No answer"):
        client.upload(trials.trial_csv())
    assert len(replies) == 1


def test_a_wait_that_times_out_leaves_the_job_running(client, dataset):
    job = client.submit(trials.with_replicates(20_000), dataset)
    with pytest.raises(TimeoutError):
        client.wait(job, timeout=0)
    assert not client.job(job).finished
    client.cancel(job)
