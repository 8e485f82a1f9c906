"""A second dataset, through the service and the command line."""

import hashlib
import json

import pytest

from service.cli.readings_flags import ReadingsFlags
from tests.support import long_tables, trials
from tests.support.long_tables import csv
from tests.support.processes import vecurve
from vecurve import ServiceError
from vecurve.refusal import RefusalError

PEOPLE, LONG = map(csv, long_tables.tables())


def test_the_service_joins_the_readings_and_records_their_file(client, dataset):
    people, readings = client.upload(PEOPLE), client.upload(LONG, name="is.csv")
    request = long_tables.request(dataset_id=readings.id)
    assert (
        client.check(request, people)["sample"] == client.check(trials.REQUEST, dataset)["sample"]
    )
    job = client.wait(client.submit(request, people))
    provenance = client.result(job)["provenance"]
    assert provenance["readings_sha256"] == hashlib.sha256(LONG).hexdigest()
    assert provenance["request"]["readings"]["dataset_id"] == readings.id
    client.delete_dataset(readings)
    report = client.download(job, "report.html").decode()
    assert "a second file (is.csv)" in report
    assert provenance["readings_sha256"] in report
    with pytest.raises(ServiceError, match="no dataset"):
        client.check(request, people)
    with pytest.raises(ServiceError, match=r"readings\.dataset_id"):
        client.check(long_tables.request(), people)


def test_the_command_line_takes_a_second_file(url, client, dataset, tmp_path):
    (tmp_path / "adsl.csv").write_bytes(PEOPLE)
    (tmp_path / "is.csv").write_bytes(LONG)
    (tmp_path / "request.json").write_text(json.dumps(trials.REQUEST))
    selectors = [f"--reading={name}=test:NAB,day:{day}" for name, day in long_tables.VISITS.items()]
    done = vecurve(
        *("analyse", str(tmp_path / "adsl.csv"), f"--request={tmp_path / 'request.json'}"),
        *(f"--readings={tmp_path / 'is.csv'}", "--value-column=result", "--id-column=id"),
        *(*selectors, "--readings-option=decimal=point", f"--url={url}", "--check", "--json"),
    )
    assert json.loads(done.stdout)["sample"] == client.check(trials.REQUEST, dataset)["sample"]


def test_a_selector_s_value_may_hold_commas_and_colons():
    body = {"readings": {"dataset_id": "any"}}
    ReadingsFlags(selectors=["post=TEST:IgG, total,TIME:08:30"]).add_to(body)
    assert body["readings"]["columns"] == {"post": {"TEST": "IgG, total", "TIME": "08:30"}}
    with pytest.raises(RefusalError, match="NAME=COLUMN:VALUE"):
        ReadingsFlags(selectors=["post=NAB"]).add_to(body)
