"""The job's state changes and the schema, on both databases."""

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text

from service.settings import Settings
from service.store import datasets, jobs, recovery, schema, work
from service.store.database import Database
from service.store.models import Base, Dataset, Job
from vecurve.refusal import RefusalError

EXPIRED, LONG = -1, 1000


@pytest.fixture
def database(new_database):
    opened = Database(Settings(database_url=new_database()))
    schema.migrate(opened)
    yield opened
    opened.close()


def run(database, change, *arguments):
    with database.write() as session:
        return change(session, *arguments)


def submit(database, chunks=2, needs_fit=True):
    new = jobs.NewJob("any", needs_fit, total=10 * chunks, chunks=chunks, input=b"", provenance=b"")
    job, (first,) = run(database, jobs.submit, jobs.Submitter("", None, "", 10), new)
    return job.id, first


def claim(database, unit, seconds=LONG, holder="worker"):
    return run(database, work.claim, unit, holder, seconds)


def finish(database, lease):
    return run(
        database,
        work.finish,
        lease,
        work.Output(b"output", progress=10 * (lease.unit.stage == "chunk")),
    )


def job_of(database, job_id):
    return run(database, lambda session: session.get(Job, job_id))


def test_the_migrations_give_the_declared_schema(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_the_names_of_the_migrations_give_their_revisions_in_order():
    chain = ScriptDirectory(schema.scripts()).walk_revisions()
    assert schema.revisions() == [script.revision for script in chain]


def test_a_database_from_a_newer_version_is_left_alone(database):
    run(
        database,
        lambda session: session.execute(text("UPDATE alembic_version SET version_num = '9999'")),
    )
    with pytest.raises(RefusalError, match="newer"):
        schema.migrate(database)


def test_each_claim_queues_the_next_chunk_and_the_last_to_finish_queues_the_summary(database):
    job_id, fit = submit(database)
    (first,) = finish(database, claim(database, fit)[0])
    first_lease, (second,) = claim(database, first)
    second_lease, nothing = claim(database, second)
    assert nothing == finish(database, second_lease) == []
    assert job_of(database, job_id).done == 10
    (summary,) = finish(database, first_lease)
    finish(database, claim(database, summary)[0])
    assert (job_of(database, job_id).status, run(database, jobs.result, "", job_id)[1]) == (
        "succeeded",
        b"output",
    )


def test_a_job_that_needs_no_fit_starts_with_its_first_chunk(database):
    job_id, first = submit(database, needs_fit=False)
    assert first == (job_id, "chunk", 0)


def test_a_unit_is_claimed_and_finished_once(database):
    _, fit = submit(database)
    lease, _ = claim(database, fit)
    assert claim(database, fit) == (None, [])
    assert finish(database, lease)
    assert finish(database, lease) is None
    assert claim(database, fit) == (None, [])


def test_a_lease_that_has_passed_on_can_neither_finish_nor_fail_the_unit(database):
    job_id, fit = submit(database)
    stale, _ = claim(database, fit, EXPIRED)
    assert recovery.reclaim_expired(database, max_attempts=5) == [fit]
    fresh, _ = claim(database, fit)
    run(database, work.fail, stale, {"code": "stale"})
    assert finish(database, stale) is None
    assert job_of(database, job_id).status == "running"
    assert finish(database, fresh)


def test_a_heartbeat_keeps_the_lease(database):
    lease, _ = claim(database, submit(database)[1], EXPIRED)
    run(database, work.renew, lease, LONG)
    assert recovery.reclaim_expired(database, max_attempts=5) == []


def test_handing_back_is_no_attempt_but_losing_a_lease_is(database):
    job_id, fit = submit(database)
    for _ in range(3):
        claim(database, fit, holder="leaving")
        assert recovery.hand_back(database, "another") == []
        assert recovery.hand_back(database, "leaving") == [fit]
    for requeued in ([fit], []):
        claim(database, fit, EXPIRED)
        assert recovery.reclaim_expired(database, max_attempts=2) == requeued
    assert job_of(database, job_id).error["code"] == "worker_lost"


def test_a_job_s_readings_must_be_its_owner_s_and_stay_while_it_runs(database):
    about = {"sha256": "", "size": 0, "inline": False, "options": {}, "description": {}}
    readings = Dataset(id="a" * 32, owner="lab", content=b"", **about)
    run(database, lambda session: session.add(readings))
    new = jobs.NewJob("any", True, 0, 0, input=b"", provenance=b"", readings_id="a" * 32)
    with pytest.raises(RefusalError, match="no dataset"):
        run(database, jobs.submit, jobs.Submitter("other", None, "", 10), new)
    job, _ = run(database, jobs.submit, jobs.Submitter("lab", None, "", 10), new)
    with pytest.raises(RefusalError, match=job.id):
        run(database, datasets.delete, "lab", "a" * 32)
    run(database, jobs.cancel, "lab", job.id)
    run(database, datasets.delete, "lab", "a" * 32)
    assert job_of(database, job.id).status == "cancelled"
