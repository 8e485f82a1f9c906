"""Each slip in describing a trial is warned of, and its sound twin is not."""

import io

import numpy as np
import pandas as pd
import pytest

import vecurve
from estimator import Analysis, InvalidInputError
from estimator.principal.preparation.prepare import prepare
from service.cli.trial_flags import TrialFlags
from tests.support import trials

SIZE = 6000
LOGGED = {"transform": "log10"}
SWAPPED = {"column": "arm", "vaccine": 0}


def cohort(risk=0.03):
    """Everyone is assayed at both visits."""
    random = np.random.default_rng(0)
    arm, before = np.arange(SIZE) % 2, random.normal(2, 0.4, SIZE)
    return pd.DataFrame(
        {
            "arm": arm,
            "case": random.poisson(risk, SIZE).clip(max=1),
            "before": before,
            "after": before + arm + random.normal(0, 0.3, SIZE),
        }
    )


def sampled(frame, controls):
    """Every case, and so many controls for each."""
    rank = frame.groupby(["arm", "case"]).cumcount()
    return rank < controls * frame.groupby("arm")["case"].transform("sum")


def said(code, data, **changes):
    request = {"arm": {"column": "arm"}, "outcome": {"column": "case"}}
    analysis = Analysis.model_validate(request | {"marker": {"column": "after"}} | changes)
    return " ".join(each.message for each in prepare(data, analysis).warnings if each.code == code)


def of_cohort(data, **changes):
    return said("whole_cohort_assumed", data, **changes)


def of_roles(data, **changes):
    return said("roles_suspect", data, **changes)


@pytest.mark.parametrize("kind", ["binary", "count"])
@pytest.mark.parametrize("controls", [1, 5, 10])
def test_case_control_rows_alone(controls, kind):
    frame, outcome = cohort(), {"column": "case", "kind": kind}
    chosen = sampled(frame, controls)
    for rows in (chosen, chosen | (frame["arm"] == 0)):
        assert "case-control" in of_cohort(frame[rows], outcome=outcome)
    assert not of_cohort(frame, outcome=outcome)
    assert not of_cohort(frame.assign(after=frame["after"].where(chosen)), outcome=outcome)


def test_a_vaccine_arm_cut_down_although_cases_stay_rare():
    frame = cohort(risk=0.005)
    assert "case-control" in of_cohort(frame[sampled(frame, 20) | (frame["arm"] == 0)])
    assert not of_cohort(frame[(frame.index < SIZE / 4) | (frame["arm"] == 0)])


def test_a_subcohort_with_the_other_cases_added():
    frame, baseline = cohort(risk=0.02), {"column": "before"}
    subcohort = frame.index < SIZE / 2.5
    assert not of_cohort(frame, baseline=baseline)
    frame["before"] = frame["before"].where(subcohort)
    assert "subcohort" in of_cohort(frame[subcohort | (frame["case"] == 1)], baseline=baseline)
    assert not of_cohort(frame, baseline=baseline)


@pytest.mark.parametrize("kind", ["count", "continuous"])
def test_outcomes_that_most_have_by_nature(kind):
    frame = cohort().assign(case=np.random.default_rng(1).poisson(0.6, SIZE))
    assert not of_cohort(frame, outcome={"column": "case", "kind": kind})


def test_the_flag_confirms_a_whole_cohort():
    frame = cohort(risk=0.3).assign(ipw=3.0)
    request = TrialFlags(arm="arm", outcome="case", whole_cohort=True).request_with({}, {})
    assert "sampling.whole_cohort" in of_cohort(frame)
    assert not of_cohort(frame, **request)


@pytest.mark.parametrize("name", ["wt", "ipw", "wt.D57", "SAMPWT", "Sampling weight", "weights"])
def test_weights_that_stand_for_absent_people(name):
    frame = cohort(risk=0.01)
    chosen = sampled(frame, 25)
    share = chosen.groupby([frame["arm"], frame["case"]]).transform("mean")
    frame = frame.assign(**{name: 1 / share}, after=frame["after"].where(chosen))
    part = frame[chosen]
    assert repr(name) in of_cohort(part)
    assert repr(name) in of_cohort(part.assign(**{name: part[name] / part[name].mean()}))
    assert not of_cohort(frame)


@pytest.mark.parametrize("name", ["wt", "Weight", "wtkg", "birth_weight"])
@pytest.mark.parametrize(("mean", "digits"), [(70, 0), (70, 2), (3.3, 1), (3.3, 0)])
def test_body_weights_are_not_sampling_weights(name, mean, digits):
    weights = np.random.default_rng(1).normal(mean, mean / 7, SIZE).round(digits)
    assert not of_cohort(cohort().assign(**{name: weights}))


def test_the_vaccine_arm_has_the_lower_markers():
    frame = cohort()
    assert "lower readings" in of_roles(frame, arm=SWAPPED)
    assert not of_roles(frame)
    assert not of_roles(frame.assign(after=frame["before"]), arm=SWAPPED)


@pytest.mark.parametrize(
    ("control", "vaccine"),
    [
        ("Placebo", "TIV"),
        ("0.9% saline", "B"),
        ("A", "Active"),
        ("Unvaccinated", "Vaccinated"),
        ("Control vaccine", "Study vaccine"),
        ("placebo", "vaccine + placebo"),
    ],
)
def test_the_arms_labels(control, vaccine):
    frame = cohort().assign(after=lambda frame: frame["before"])
    frame["arm"] = np.where(frame["arm"], vaccine, control)
    assert repr(control) in of_roles(frame, arm={"column": "arm", "vaccine": control})
    assert not of_roles(frame, arm={"column": "arm", "vaccine": vaccine})


def test_a_comparator_may_be_a_vaccine():
    frame = cohort()
    frame["arm"] = np.where(frame["arm"], "RTS,S", "Rabies vaccine")
    assert not of_roles(frame, arm={"column": "arm", "vaccine": "RTS,S"})


def test_statas_value_labels():
    frame, file = cohort().assign(after=lambda frame: frame["before"]), io.BytesIO()
    frame.rename(columns={"case": "ill"}).to_stata(
        file, write_index=False, value_labels={"arm": {0: "TIV", 1: "Placebo"}}
    )
    request = {"outcome": {"column": "ill"}, "marker": {"column": "after"}}
    request |= {"model": {"fixed": {"marker": 0}}, "inference": {"replicates": 0}}
    for vaccine in (0, 1):
        arm = {"column": "arm", "vaccine": vaccine}
        result = vecurve.analyse(file.getvalue(), request | {"arm": arm})
        assert ("roles_suspect" in trials.codes(result)) == bool(vaccine)


@pytest.mark.parametrize("placebo", [np.nan, 0.0])
def test_a_refusal_of_swapped_arms_names_the_arm(placebo):
    frame = cohort()
    frame["after"] = frame["after"].where(frame["arm"] == 1, placebo)
    with pytest.raises(InvalidInputError, match=r"arm\.vaccine"):
        of_roles(frame, arm=SWAPPED)


def test_a_refusal_of_vaccinees_closeout_readings_names_the_arm():
    with pytest.raises(InvalidInputError, match=r"arm\.vaccine"):
        of_roles(trials.trial(), **trials.request(arm=SWAPPED))


@pytest.mark.parametrize("arms", [[0, 1], [1]])
def test_swapped_visits(arms):
    frame = cohort()
    frame["after"] = frame["after"].where(frame["arm"].isin(arms))
    swapped = {"marker": {"column": "before"}, "baseline": {"column": "after"}}
    assert "visits" in of_roles(frame, **swapped)
    assert not of_roles(frame, baseline={"column": "before"})


@pytest.mark.parametrize(("shift", "limit"), [(20, None), (1.5, 2.5)])
def test_a_baseline_of_another_assay_may_be_higher(shift, limit):
    frame = cohort()
    frame["after"], frame["before"] = frame["after"].where(frame["arm"] == 1), frame.before + shift
    assays = {"marker": {"column": "after", "limit": 1}}
    assert not of_roles(frame, **assays, baseline={"column": "before", "limit": limit})


@pytest.mark.parametrize(
    ("name", "readings", "twice"),
    [
        ("titer", lambda logs: logs, True),
        ("titer", lambda logs: np.round(logs * np.log2(10)), True),
        ("log10_titer", lambda logs: np.exp(logs) / 10, True),
        ("titer", lambda logs: 10**logs, False),
        ("titer", lambda logs: 2 ** np.round(logs).clip(0, 3), False),
        ("serology", lambda logs: np.exp(logs) / 10, False),
        ("elisa", lambda logs: (logs - 1.5).clip(0.05), False),
        ("OD450", lambda logs: logs, False),
    ],
)
def test_readings_logged_twice(name, readings, twice):
    frame = cohort().assign(**{name: lambda frame: readings(frame["after"])})
    marker = {"column": name, "limit": 0.01}
    assert ("marker.transform" in of_roles(frame, marker=marker | LOGGED)) == twice
    assert not of_roles(frame, marker=marker)


def test_a_baseline_logged_twice():
    frame, baseline = cohort(), {"column": "before"} | LOGGED
    assert "baseline.transform" in of_roles(frame, baseline=baseline)
    assert not of_roles(frame.assign(before=10 ** frame["before"]), baseline=baseline)


def test_baselines_sampled_by_a_stratum_that_is_not_named():
    frame = cohort().assign(immune=lambda each: each.before > 2.2)
    chance = np.where(frame.immune, 0.9, np.where(frame.arm, 0.5, 0.1))
    assayed = (np.random.default_rng(1).random(SIZE) < chance) | (frame.case == 1)
    frame[["before", "after"]] = frame[["before", "after"]].where(assayed)
    baseline, named = {"column": "before"}, {"strata": ["immune"]}
    assert "sampling.strata" in said("baselines_unbalanced", frame, baseline=baseline)
    assert not said("baselines_unbalanced", frame, baseline=baseline, sampling=named)

    panel = {"arm": {"column": "arm"}, "outcome": {"column": "case"}}
    panel |= {
        "markers": [{"column": "after", "baseline": baseline}],
        "inference": {"replicates": 0},
    }
    assert "baselines_unbalanced" in trials.codes(vecurve.correlate(frame, panel))
    sound = vecurve.correlate(frame, panel | {"sampling": named})
    assert "baselines_unbalanced" not in trials.codes(sound)
