"""The tables of docs/validation.md, from whichever studies have been run."""

import json
from collections.abc import Iterable

from benchmarks.validation_studies import UNDER_DEFAULT_MODEL, UNDER_WIDER_MODEL, Json
from vecurve.reporting.wording import amount, percent

MISFITS = ["risk_model_misfit", "marker_model_misfit"]
NEEDLESS = ["none", "none_closeout", "titers", "titers_closeout"]
SEROSTATUS = ["same_curves", "slightly_different_curves", "different_curves"]


def table(headings: list[str], rows: list[list[str]]) -> None:
    if not rows:
        return
    print(
        "",
        *(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)),
        sep="\n",
    )


def with_error(rates: Json | None, field: str = "rate") -> str:
    if rates is None or rates[field] is None:
        return "n/a"
    return f"{percent(rates[field])} ± {100 * rates[f'{field}_mc_error']:.1f}"


def warned(result: Json, code: str) -> str:
    return percent(result["warning_rates"].get(code, {"rate": 0})["rate"])


def print_tables(results: dict[str, Json]) -> None:
    def among(names: Iterable[str]) -> dict[str, Json]:
        return {name: results[name] for name in names if name in results}

    others = among(name for name in results if name not in UNDER_DEFAULT_MODEL | UNDER_WIDER_MODEL)
    banded = {name: result for name, result in others.items() if result["tests"]}
    _coverage(banded)
    _spread(banded)
    _tests(banded)
    _warnings(others)
    _departures(among(UNDER_DEFAULT_MODEL))
    _departures(among(UNDER_WIDER_MODEL))
    _needless_warnings(among(NEEDLESS))
    _serostatus(among(SEROSTATUS))


def _departures(results: dict[str, Json]) -> None:
    headings = ["Study", "Trials with bands", "Silent misses", "Simultaneous coverage"]
    table(
        [*headings, "Largest median bias", "Any warning", *MISFITS],
        [
            [
                name,
                f"{curve['trials_with_bands']} of {result['trials']['requested']}",
                with_error(curve["silent_misses"]),
                with_error(curve, "simultaneous_coverage"),
                f"{max(curve['median_bias'], key=abs):+.3f}",
                with_error(result["any_warning"]),
                *(warned(result, code) for code in MISFITS),
            ]
            for name, result in results.items()
            for curve in [result["curves"]["marginal"]]
        ],
    )


def _needless_warnings(results: dict[str, Json]) -> None:
    table(
        ["Study", "Trials", "Any warning", *MISFITS],
        [
            [
                name,
                str(result["trials"]["requested"]),
                with_error(result.get("any_warning")),
                *(warned(result, code) for code in MISFITS),
            ]
            for name, result in results.items()
        ],
    )


def _serostatus(results: dict[str, Json]) -> None:
    tests = ["serostatus_ratio", "serostatus"]
    table(
        ["Study", "Trials", *tests],
        [
            [
                name,
                str(result["trials"]["requested"]),
                *(with_error(result["tests"].get(test), "rejection_rate") for test in tests),
            ]
            for name, result in results.items()
        ],
    )


def _coverage(banded: dict[str, Json]) -> None:
    table(
        [
            "Study",
            "Curve",
            "Trials with bands",
            "Simultaneous, log",
            "Simultaneous, identity",
            "Pointwise, log",
            "Largest median bias",
        ],
        [
            [
                name,
                subgroup,
                f"{curve['trials_with_bands']} of {result['trials']['requested']}",
                *(
                    with_error(curve["by_scale"][scale], "simultaneous_coverage")
                    for scale in ("log", "identity")
                ),
                f"{percent(min(curve['pointwise_coverage']))} to "
                f"{percent(max(curve['pointwise_coverage']))}",
                f"{max(curve['median_bias'], key=abs):+.3f}",
            ]
            for name, result in banded.items()
            for subgroup, curve in result["curves"].items()
        ],
    )


def _spread(banded: dict[str, Json]) -> None:
    fields = ["truth", "bias", "median_bias"]
    table(
        [
            "Study",
            "Marker",
            "Truth",
            "Mean bias",
            "Median bias",
            "Empirical SD of log RR",
            "Estimated SD",
        ],
        [
            [
                name,
                amount(banded[name]["grid"]["marker"][index]),
                *(f"{curve[field][index]:z.3f}" for field in fields),
                *(f"{spread[index]:.2f}" for spread in curve["log_scale"].values()),
            ]
            for name in ("paper", "closeout")
            if name in banded
            for curve in [banded[name]["curves"]["marginal"]]
            for index in range(0, 13, 4)
        ],
    )


def _tests(banded: dict[str, Json]) -> None:
    tests = list(dict.fromkeys(test for result in banded.values() for test in result["tests"]))
    table(
        ["Test", *banded],
        [
            [
                test,
                *(
                    with_error(result["tests"].get(test), "rejection_rate")
                    for result in banded.values()
                ),
            ]
            for test in tests
        ],
    )


def _warnings(results: dict[str, Json]) -> None:
    if not results:
        return
    codes = sorted({code for result in results.values() for code in result["warning_rates"]})
    table(
        ["Warning", *results],
        [[code, *(warned(each, code) for each in results.values())] for code in codes]
        + [
            [
                "(failed fits)",
                *(json.dumps(each["trials"]["failures"]) for each in results.values()),
            ]
        ],
    )
