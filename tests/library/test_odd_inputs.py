"""Vast numbers, vast collections, and odd files of the kinds that `tests.fuzz` makes."""

import pytest
from pydantic import ValidationError

import vecurve
from tests.support import panels, trials
from vecurve import InvalidInputError

HUGE = 10**3000


def pointers(call, *arguments):
    with pytest.raises(InvalidInputError) as raised:
        call(*arguments)
    return [fault.pointer for fault in raised.value.faults]


def test_each_mistake_in_an_ordinary_list_or_map_is_listed():
    request = trials.request(
        grid={"values": ["a", *range(998), None]}, model={"fixed": {"x": "a", "y": []}}, p=1, q=2
    )
    assert set(pointers(vecurve.analyse, trials.trial_csv(), request)) == {
        *("/grid/values/0", "/grid/values/999", "/model/fixed/x", "/model/fixed/y", "/p", "/q")
    }


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"grid": {"values": [1, *[None] * 6000]}}, ("grid", "values", 1)),
        ({"model": {"fixed": dict.fromkeys(map(str, range(6000)))}}, ("model", "fixed", "0")),
    ],
)
def test_a_vast_collection_stops_at_its_first_mistake_and_other_fields_go_on(changes, place):
    with pytest.raises(ValidationError) as raised:
        vecurve.Analysis(**trials.request(**changes, contrast="?"))
    assert {error["loc"] for error in raised.value.errors()} == {place, ("contrast",)}


def test_a_vast_collection_without_a_mistake_is_kept_whole():
    values = list(range(6000))
    assert vecurve.Analysis(**trials.request(grid={"values": values})).grid.values == values


def test_counts_that_no_machine_could_hold_are_refused():
    data, grid = trials.trial_csv(), {"grid": {"points": HUGE}}
    assert pointers(vecurve.simulate_trial, {"participants": HUGE}) == ["/participants"]
    assert pointers(vecurve.analyse, data, trials.with_replicates(HUGE, **grid)) == [
        "/inference/replicates",
        "/grid/points",
    ]
    panel = panels.request({"column": "case"}, panels.MARKER | grid)
    assert pointers(vecurve.correlate, data, panel) == ["/markers/0/grid/points"]


def test_a_code_too_long_to_print_is_refused():
    request = trials.request(missing_values=[HUGE**2])
    assert pointers(vecurve.analyse, trials.trial_csv(), request) == ["/missing_values/0"]


def test_a_near_name_is_suggested_among_thousands():
    frame = trials.trial()[:50]
    frame = frame.reindex(columns=[*(f"cytokine {n}" for n in range(1500)), *frame])
    with pytest.raises(InvalidInputError, match="Did you mean 'stratum'"):
        vecurve.analyse(frame, trials.request(covariates=["stratun"]))


def test_a_lone_row_may_end_in_an_accent_without_a_line_end():
    assert vecurve.read_table("arm,site\n1,Lomé".encode())["site"].tolist() == ["Lomé"]


def test_a_vast_number_beside_a_doubtful_mark_does_not_overflow():
    frame = vecurve.read_table(b"arm,titer\n1,1.280\n0,1e308\n", decimal="comma")
    assert frame["titer"].tolist() == [1280, 1e308]


def test_the_encodings_of_host_names_are_not_those_of_files():
    with pytest.raises(InvalidInputError, match="no encoding"):
        vecurve.read_table(b"arm,case\n1,0\n-", encoding="punycode")
