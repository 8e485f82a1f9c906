"""Results and progress on a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table

from estimator.results import OutcomeCheck, Sample
from vecurve import Job
from vecurve.documents import AnalysisRequest, SimulationRequest
from vecurve.reporting import caveats
from vecurve.reporting.printable import printable
from vecurve.reporting.terms import Terms
from vecurve.reporting.wording import amount, capital, percent, rounded_p, spread_out

Json = dict[str, Any]

SHOWN_POINTS = 7


def _console() -> Console:
    return Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 100
    )


def _table(title: str, headings: list[str], rows: Iterable[list[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(headings):
        table.add_column(
            printable(heading), justify="right" if position else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(printable, row))
    _console().print(f"\n{printable(title)}", style="bold")
    _console().print(table)


def _say(sentences: list[str]) -> None:
    if sentences:
        _console().print(printable(" ".join(sentences)))


@contextmanager
def progress(job: Job) -> Iterator[Callable[[Job], None]]:
    """A bar on a terminal; elsewhere, a line whenever another tenth is done."""
    noun = "replicates" if job.kind == "analysis" else "trials"
    console, tenths = Console(stderr=True), {10} if job.finished else set[int]()
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn(noun),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(job.status, total=job.total or None)

        def show(now: Job) -> None:
            bar.update(task, completed=now.done, description=now.status)
            if (
                not console.is_terminal
                and now.done
                and (tenth := 10 * now.done // now.total) not in tenths
            ):
                tenths.add(tenth)
                print(f"{now.done:,} of {now.total:,} {noun}", file=sys.stderr)

        yield show


def show_jobs(jobs: list[Job]) -> None:
    for job in jobs:
        print(
            f"{job.id}  {job.kind:<10}  {job.status:<9}  {job.created_at[:19]}Z  "
            f"{job.done}/{job.total}"
        )
    if not jobs:
        print("No jobs.")


def show_check(checked: Json) -> None:
    _show_warnings(checked)
    sample, request = checked["sample"], AnalysisRequest.model_validate(checked["request"])
    terms = Terms.of(request)
    patterns = ["both", "marker_only", "baseline_only", "neither"]
    _table(
        f"{sample['analysed']:,} of {sample['rows']:,} rows would be analysed",
        ["group", *(pattern.replace("_", " ") for pattern in patterns)],
        (
            [
                terms.group(group["arm"], group["event"]),
                *(f"{group[p]:,}" for p in patterns),
            ]
            for group in sample["patterns"]
            if terms.has_cases or not group["event"]
        ),
    )
    _say(caveats.left_out(Sample.model_validate(sample)))
    counted = ["measured", "below", "above"]
    rows = (
        [role, amount(c["limit"]), *(f"{c[n]:,}" for n in counted)]
        for role, c in sample["censoring"].items()
    )
    _table("Readings", ["role", "limit", *counted], rows)


def show_result(result: Json) -> None:
    _show_warnings(result)
    if "trials" in result:
        _show_simulation(result)
    else:
        _show_analysis(result)


def _show_warnings(result: Json) -> None:
    for notice in result["warnings"]:
        _console().print(
            printable(f"warning: {notice['code']}: {notice['message']}"), style="yellow"
        )


def _show_analysis(result: Json) -> None:
    request = AnalysisRequest.model_validate(result["provenance"]["request"])
    terms, markers = Terms.of(request), result["grid"]["marker"]
    level = f"{request.inference.level * 100:g}%"

    def cell(curve: Json, index: int) -> str:
        estimate, band = terms.effect(curve["estimate"][index]), curve["simultaneous"]
        if band is None:
            return estimate
        return (
            f"{estimate} ({terms.effect(band['lower'][index])}, "
            f"{terms.effect(band['upper'][index])})"
        )

    curves = result["curves"]
    _table(
        capital(terms.full_name)
        + (f" ({level} simultaneous band)" if curves["marginal"]["simultaneous"] else ""),
        [request.marker.column, *curves],
        (
            [amount(markers[i]), *(cell(curve, i) for curve in curves.values())]
            for i in spread_out(markers, SHOWN_POINTS)
        ),
    )
    overall = result["overall"]["observed"]
    interval = (
        ""
        if overall["lower"] is None
        else f" ({terms.effect(overall['lower'])}, {terms.effect(overall['upper'])})"
    )
    print(
        f"\nOverall: {terms.effect(overall['estimate'])}{interval} in "
        f"{result['sample']['analysed']:,} participants."
    )
    vaccine, placebo = (terms.in_arm(overall[arm]) for arm in ("risk_vaccine", "risk_placebo"))
    _say([f"Observed {terms.quantity}: {vaccine} under vaccine, {placebo} under placebo."])
    for name, question in (
        ("flat", "the marginal curve is flat"),
        ("serostatus", "the two subgroups' curves coincide"),
    ):
        if test := result["tests"].get(name):
            print(f"Test that {question}: p = {rounded_p(test['p_value'])}.")
    _say(caveats.left_out(Sample.model_validate(result["sample"])))
    _say(caveats.exclusions(request))
    _say(caveats.spread(OutcomeCheck.model_validate(result["diagnostics"].get("outcome", {}))))


def _show_simulation(result: Json) -> None:
    study = SimulationRequest.model_validate(result["provenance"]["request"])
    trials, terms = result["trials"], Terms.of(study.analysis())

    def row(name: str, curve: Json) -> list[str]:
        biases = [bias for bias in curve["median_bias"] if bias is not None]
        coverage = (
            f"{percent(curve['simultaneous_coverage'])} ± "
            f"{percent(curve['simultaneous_coverage_mc_error'])}"
        )
        return [
            name,
            coverage,
            terms.effect(max(biases, key=abs, default=None)),
            terms.effect(curve["median_band_width"]),
        ]

    _table(
        f"{capital(terms.full_name)}: {trials['converged']:,} of {trials['requested']:,} trials "
        "converged",
        ["curve", "simultaneous coverage", "largest median bias", "median band width"],
        (row(name, curve) for name, curve in result["curves"].items()),
    )
    rates = [
        [f"test {name}", percent(test["rejection_rate"])] for name, test in result["tests"].items()
    ]
    rates += [
        [f"warning {code}", percent(seen["rate"])] for code, seen in result["warning_rates"].items()
    ]
    rates += [
        [f"failure {code}", percent(count / trials["requested"])]
        for code, count in trials["failures"].items()
    ]
    if rates:
        _table(
            "How often each test rejected, and each warning or failure occurred",
            ["", "of the trials"],
            rates,
        )
