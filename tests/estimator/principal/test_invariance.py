"""What must not change the estimated curves."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimator import analyse
from estimator.principal import step3_risk_likelihood
from tests.support import trials

SEEDS = st.integers(0, 10_000)
MODELS = st.fixed_dictionaries(
    {
        "link": st.sampled_from(["probit", "logit", "cloglog"]),
        "marker_model": st.sampled_from(["latent", "observed"]),
        "mixing": st.sampled_from(["multinomial", "bayes"]),
    }
)
QUICK = settings(max_examples=6)


def assert_same_curves(frame, request, other_frame, other_request=None):
    first, second = analyse(frame, request), analyse(other_frame, other_request or request)
    np.testing.assert_allclose(
        trials.estimates(first), trials.estimates(second), rtol=1e-5, atol=1e-5
    )


@QUICK
@given(SEEDS, MODELS)
def test_row_order(seed, model):
    frame = trials.trial(seed)
    assert_same_curves(frame, trials.request(model=model), frame.sample(frac=1, random_state=seed))


@QUICK
@given(SEEDS, MODELS, st.permutations(["Peru", "Côte d'Ivoire", "NA", "10"]))
def test_relabelled_levels(seed, model, names):
    frame = trials.trial(seed)
    relabelled = frame.assign(stratum=frame["stratum"].map(dict(enumerate(names, start=1))))
    assert_same_curves(frame, trials.request(model=model), relabelled)


@QUICK
@given(
    SEEDS,
    MODELS,
    st.sampled_from([1e-4, 7.0, 1e5]),
    st.sampled_from([0, -3, 500]),
    st.sampled_from(["none", "log2", "ln"]),
)
def test_a_change_of_units(seed, model, factor, shift, transform):
    def convert(values):
        return factor * (values + shift) if transform == "none" else factor * 10.0**values

    frame, scale = trials.trial(seed), {"limit": convert(1.0), "transform": transform}
    converted = frame.assign(
        **{name: convert(frame[name]) for name in ("marker", "closeout", "baseline")}
    )
    request = trials.request(
        model=model,
        marker=trials.REQUEST["marker"] | scale,
        baseline=trials.REQUEST["baseline"] | scale,
        grid={"values": [convert(value) for value in trials.REQUEST["grid"]["values"]]},
    )
    assert_same_curves(frame, trials.request(model=model), converted, request)


def test_placebo_markers_are_never_used_as_the_marker():
    frame = trials.trial()
    assert_same_curves(
        frame, trials.REQUEST, frame.assign(marker=frame["marker"].mask(frame["arm"] == 0, 1.7))
    )


def test_early_events_are_left_out_whatever_else_their_rows_hold():
    frame = trials.trial().assign(early=0)
    early = pd.DataFrame(
        {"early": [1, 1], "arm": [1, 7], "case": [np.nan, 1], "stratum": [9, 9], "closeout": [2, 2]}
    )
    request = trials.request(early_event={"column": "early"})
    assert_same_curves(frame, request, pd.concat([early, frame]))
    assert analyse(pd.concat([early, frame]), request).sample.early_events == 2


def test_placebo_markers_stand_in_for_missing_baselines_on_request():
    frame = trials.trial()
    moved = (frame["arm"] == 0) & (frame.index % 2 == 0)
    other = frame.assign(
        marker=frame["marker"].mask(moved, frame["baseline"]),
        baseline=frame["baseline"].mask(moved),
    )
    filling = trials.request(
        baseline=trials.REQUEST["baseline"] | {"fill_from_placebo_marker": True}
    )
    assert_same_curves(frame, trials.REQUEST, other, filling)


@pytest.mark.parametrize("room", [2_000, 5_000])
def test_the_room_for_kept_rules_changes_no_digit(room, monkeypatch):
    request = trials.with_replicates(20)
    roomy = analyse(trials.trial(), request)
    monkeypatch.setattr(step3_risk_likelihood, "KEPT_NODES", room)
    assert analyse(trials.trial(), request).model_dump_json() == roomy.model_dump_json()
