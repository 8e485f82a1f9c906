from tests.support import trials
from tests.support.processes import PATIENCE


class Scene:
    """A job whose fit, chunks and summary each last long enough to be struck."""

    REQUEST = trials.with_replicates(200, grid={"points": 700})

    def __init__(self, cluster, expected):
        self.cluster, self._expected = cluster, expected
        self._dataset = cluster.client.upload(trials.trial_csv())

    def submit(self):
        return self.cluster.client.submit(self.REQUEST, self._dataset)

    def during(self, stage):
        """A new job, and the id of the process that has just begun that stage of it."""
        job = self.submit()
        return job, self.cluster.log.first("unit started", job_id=job.id, stage=stage)["pid"]

    def assert_unharmed(self, job):
        assert self.numbers(self.cluster.client, job) == self._expected
        ended = self.cluster.client.job(job)
        assert ended.done == ended.total

    @staticmethod
    def numbers(client, job):
        return trials.numbers_of(client.result(client.wait(job, timeout=PATIENCE)))
