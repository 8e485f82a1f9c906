"""The service that a command starts for itself."""

import tempfile

import psutil

from service.runtime.private import private_service
from tests.support import trials
from tests.support.processes import alive, until
from vecurve import Client


def test_it_leaves_no_process_and_no_file_even_in_the_middle_of_a_job(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(psutil.Process().children(recursive=True))
    with private_service(workers=2) as url, Client(url) as client:
        request = trials.REQUEST | {"inference": {"replicates": 20_000}}
        job = client.submit(request, client.upload(trials.trial_csv()))
        until(lambda: client.job(job).done, "a chunk")
        family = list(set(psutil.Process().children(recursive=True)) - before)
        assert len(family) == 5
        assert list(tmp_path.iterdir())
    until(lambda: not alive(family), "its processes to end")
    assert not list(tmp_path.iterdir())
