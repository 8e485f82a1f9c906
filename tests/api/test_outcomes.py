"""A time to event, through the service."""

import pandas as pd

import vecurve
from tests.support import trials
from tests.support.timed_trials import AGE, timed, trial


def test_bad_times_are_a_422_that_names_the_lines_of_the_file(client, http):
    frame = trial()
    frame.loc[[3, 8], "days"] = 0
    dataset = client.upload(frame.to_csv(index=False).encode())
    reply = http.post("/v1/analyses", json=trials.request(**timed(), dataset_id=dataset.id))
    (fault,) = reply.json()["errors"]
    assert (reply.status_code, reply.json()["code"]) == (422, "invalid_time")
    assert (fault["column"], fault["rows"]) == ("days", [5, 10])


def test_a_job_gives_the_librarys_digits_and_its_provenance_reruns(client):
    frame = trial().assign(start=pd.Timestamp("2021-03-01"))
    frame["end"] = frame["start"] + pd.to_timedelta(frame["days"], "D")
    content = frame.to_csv(index=False, date_format="%d%b%Y").encode()
    outcome = timed(time_column={"start": "start", "end": "end"}, marker_time=28)
    request = trials.with_replicates(20, **outcome, covariates=["stratum", AGE])
    result = client.result(client.wait(client.submit(request, client.upload(content))))
    local = vecurve.analyse(content, request).model_dump(mode="json")
    assert result["curves"]["marginal"]["simultaneous"] is not None
    assert trials.numbers_of(result) == trials.numbers_of(local)
    assert client.result(client.wait(client.submit(result["provenance"]["request"]))) == result
