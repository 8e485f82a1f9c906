"""Results and progress on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from estimator.results import MarkerNotice, Sample
from service.cli import analysis_display, correlates_display
from service.cli.terminal import name_flags, say, show_table, warn
from service.problems import Problem
from vecurve import Job
from vecurve.documents import AnalysisRequest, AnalysisResult, CorrelatesResult, SimulationRequest
from vecurve.reporting import caveats, notices
from vecurve.reporting.terms import Terms
from vecurve.reporting.wording import amount, capital, percent

Json = dict[str, Any]


@contextmanager
def progress(job: Job) -> Iterator[Callable[[Job], None]]:
    """A bar on a terminal; elsewhere, a line whenever another tenth is done."""
    noun = "trials" if job.kind == "simulation" else "replicates"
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
    if "markers" in checked:
        correlates_display.show_check(checked)
    else:
        _show_analysis_check(checked)


def _show_analysis_check(checked: Json) -> None:
    sample, request = checked["sample"], AnalysisRequest.model_validate(checked["request"])
    terms = Terms.of(request)
    patterns = ["both", "marker_only", "baseline_only", "neither"]
    show_table(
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
    say(caveats.left_out(Sample.model_validate(sample)))
    counted = ["measured", "below", "above"]
    rows = (
        [role, amount(c["limit"], 6), *(f"{c[n]:,}" for n in counted)]
        for role, c in sample["censoring"].items()
    )
    show_table("Readings", ["role", "limit", *counted], rows)


def show_result(result: Json) -> None:
    _show_warnings(result)
    if "trials" in result:
        _show_simulation(result)
    elif "markers" in result:
        correlates_display.show(CorrelatesResult.model_validate(result))
    else:
        analysis_display.show(AnalysisResult.model_validate(result))


def show_failure(problem: Json, request: Json | None) -> None:
    """`request` is the filled-in one, without which the error's own text must do."""
    _show_warnings(problem)
    if request and problem.get("overall"):
        analysis_display.show_observed(
            Problem.model_validate(problem), AnalysisRequest.model_validate(request)
        )


def _show_warnings(result: Json) -> None:
    warnings = [MarkerNotice.model_validate(each) for each in result.get("warnings") or []]
    listed = notices.listed(warnings)
    for code, message in listed:
        warn(code, message)
    name_flags(message for _, message in listed)


def _show_simulation(result: Json) -> None:
    study = SimulationRequest.model_validate(result["provenance"]["request"])
    trials, terms = result["trials"], Terms.of(study.analysis())

    def row(name: str, curve: Json) -> list[str]:
        biases = [bias for bias in curve["median_bias"] if bias is not None]
        coverage = percent(curve["simultaneous_coverage"])
        if (error := curve["simultaneous_coverage_mc_error"]) is not None:
            coverage += f" ± {percent(error)}"
        return [
            name,
            coverage,
            percent((curve.get("silent_misses") or {}).get("rate")),
            terms.effect(max(biases, key=abs, default=None)),
            terms.effect(curve["median_band_width"]),
        ]

    show_table(
        f"{capital(terms.full_name)}: {trials['converged']:,} of {trials['requested']:,} trials "
        "converged",
        [
            "curve",
            "simultaneous coverage",
            "silent misses",
            "largest median bias",
            "median band width",
        ],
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
        show_table(
            "How often each test rejected, and each warning or failure occurred",
            ["", "of the trials"],
            rates,
        )
