"""Runs the simulation studies of docs/validation.md as jobs, and prints its tables.

Name studies on the command line to rerun only those; the others are read from build/validation.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

from scipy import special

from benchmarks.measuring import unit_seconds
from service.runtime.private import private_service
from vecurve import Client
from vecurve.reporting.wording import amount, percent

Json = dict[str, Any]

OUT = Path("build/validation")
PAPER = {"grid": {"from": 1, "to": 4, "points": 13}}
CLOSEOUT = {"closeout_fraction": 0.7}
TITERS = {"titer_step": math.log10(2)}
ESTIMATES_ONLY = {"inference": {"replicates": 0}}
MARKER_ALONE = dict.fromkeys(
    ["baseline", "arm:baseline", "stratum[2]", "stratum[3]", "stratum[4]"], 0
)
NO_MODIFIER = MARKER_ALONE | {"marker": 0, "arm:marker": 0, "intercept": -1.6, "arm": -0.3}
AGE = {
    "continuous_covariates": {"age": {"mean": 40, "sd": 12}},
    "baseline_model": {"age": 0.02},
    "marker_model": {"age": -0.01},
}
FOLLOW_UP = {"follow_up": {"duration": 365, "entry": 180, "dropout": 0.1}}
TIME_TO_EVENT = {"outcome_kind": "time_to_event", "horizon": 365, "outcome_model": {"shape": 1.3}}
LOG_SCALE = {"arm": 0.3, "marker": -0.7, "arm:marker": -0.45, "baseline": -0.5}
"""About twice the paper's probit slopes, which gives curves and case counts like its own."""
STUDIES: dict[str, Json] = {
    "paper": PAPER,
    "closeout": PAPER | {"design": CLOSEOUT},
    "small": PAPER | {"design": {"participants": 2500}, "trials": 300},
    "same_curves": PAPER | {"design": {"coefficients": MARKER_ALONE}},
    "flat_curves": PAPER
    | {
        "design": {"coefficients": NO_MODIFIER},
        "tests": {"constant": 1 - special.ndtr(-1.9) / special.ndtr(-1.6)},
    },
    "different_curves": PAPER
    | {"design": {"coefficients": {"arm": 0.9, "arm:baseline": -0.5}}, "trials": 200},
    "time_to_event_age": PAPER
    | {
        "design": TIME_TO_EVENT | FOLLOW_UP | AGE | {"coefficients": LOG_SCALE | {"age": 0.015}},
        "trials": 200,
    },
    "counts": PAPER
    | {
        "design": FOLLOW_UP | {"outcome_kind": "count", "coefficients": LOG_SCALE},
        "trials": 400,
    },
    "titers": PAPER | ESTIMATES_ONLY | {"design": TITERS},
    "titers_closeout": PAPER | ESTIMATES_ONLY | {"design": TITERS | CLOSEOUT},
}


def run(names: list[str]) -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    with private_service(workers=2) as url, Client(url) as client:
        for name in names:
            unit, start = unit_seconds(), time.perf_counter()
            job = client.wait(client.simulate(STUDIES[name]))
            taken = time.perf_counter() - start
            print(f"{name}: {taken:.0f} s, {taken / unit / 1e6:,.0f} million units", flush=True)
            (OUT / f"{name}.json").write_text(json.dumps(client.result(job)))
            (OUT / f"{name}.svg").write_bytes(client.download(job, "figure.svg"))


def table(headings: list[str], rows: list[list[str]]) -> None:
    print(
        "",
        *(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows)),
        sep="\n",
    )


def with_error(rates: Json, field: str) -> str:
    return f"{percent(rates[field])} ± {100 * rates[f'{field}_mc_error']:.1f}"


def print_tables(results: dict[str, Json]) -> None:
    banded = {name: result for name, result in results.items() if result["tests"]}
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
    tests = list(dict.fromkeys(test for result in banded.values() for test in result["tests"]))
    table(
        ["Test", *banded],
        [
            [
                test,
                *(
                    with_error(result["tests"][test], "rejection_rate")
                    for result in banded.values()
                ),
            ]
            for test in tests
        ],
    )
    codes = sorted({code for result in results.values() for code in result["warning_rates"]})
    table(
        ["Warning", *results],
        [
            [
                code,
                *(
                    percent(each["warning_rates"].get(code, {"rate": 0})["rate"])
                    for each in results.values()
                ),
            ]
            for code in codes
        ]
        + [
            [
                "(failed fits)",
                *(json.dumps(each["trials"]["failures"]) for each in results.values()),
            ]
        ],
    )


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(STUDIES):
        sys.exit(
            f"No study is named {', '.join(sorted(unknown))}. Choose from {', '.join(STUDIES)}."
        )
    run(sys.argv[1:] or list(STUDIES))
    print_tables(
        {
            name: json.loads(path.read_text())
            for name in STUDIES
            if (path := OUT / f"{name}.json").exists()
        }
    )
