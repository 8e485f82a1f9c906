"""A panel of markers on a terminal."""

from collections.abc import Mapping
from typing import Any

from estimator.results import JointAssociation, MarkerResult, PanelSample, Scalar, Slope
from service.cli.terminal import name_flags, say, show_table
from vecurve.documents import CorrelatesResult
from vecurve.reporting import caveats
from vecurve.reporting.correlates import phrases, selection
from vecurve.reporting.correlates.findings import findings
from vecurve.reporting.intervals import interval
from vecurve.reporting.wording import ABSENT, amount, capital, rounded_p


def show(result: CorrelatesResult) -> None:
    if fitted := selection.fitted(result):
        _show_associations(result, fitted, "each marker alone")
    if result.joint:
        _show_associations(result, result.joint, "all markers in one fit")
    for name, marker in result.markers.items():
        if marker.error:
            say([f"No fit for {name}: {marker.error.code}."])  # Its warning has the detail.
    for finding in findings(result):
        print()
        say([finding])


def show_check(checked: dict[str, Any]) -> None:
    sample = PanelSample.model_validate(checked["sample"])
    show_table(
        f"{sample.analysed:,} of {sample.rows:,} rows would be analysed",
        ["marker", "assayed", "cases", "limit", "below", "above", "curves"],
        (
            [
                name,
                f"{marker['assayed']:,}",
                f"{marker['cases']:,}",
                amount(censoring["limit"], 6),
                f"{censoring['below']:,}",
                f"{censoring['above']:,}",
                ", ".join(marker["curves"]) or ABSENT,
            ]
            for name, marker in checked["markers"].items()
            for censoring in [marker["censoring"]["marker"]]
        ),
    )
    if any(
        m["censoring"]["marker"]["measured"] > m["assayed"] for m in checked["markers"].values()
    ):
        say([phrases.UNPAIRED])
    say(caveats.left_out(sample))
    errors = {name: each["error"] for name, each in checked["markers"].items() if each["error"]}
    for name, error in errors.items():
        say([f"No fit for {name}: {error['code']}: {error['detail']}"])
    name_flags(error["detail"] for error in errors.values())


def _show_associations(
    result: CorrelatesResult, markers: Mapping[str, MarkerResult | JointAssociation], which: str
) -> None:
    request, noun = result.provenance.request, result.regression.ratio
    adjusted = selection.is_panel(result)
    transforms = {marker.key: marker.transform for marker in request.markers}

    def cell(value: Scalar | None) -> str:
        return interval(value, phrases.writer(result), between=", ")

    def row(name: str, marker: MarkerResult | JointAssociation) -> list[str]:
        slope = marker.slope or Slope(estimate=None)
        return [
            name + f" ({transforms[name]})" * (transforms[name] != "none"),
            f"{marker.cases:,}/{marker.assayed:,}" if noun else f"{marker.assayed:,}",
            cell(phrases.per_unit(marker)),
            cell(phrases.per_sd(marker)),
            rounded_p(slope.p_value),
            *[rounded_p(slope.p_adjusted)] * adjusted,
        ]

    title = f"{capital(noun or 'change in the mean')} among vaccinees, {which}"
    if request.inference.replicates:
        title += f" ({request.inference.level * 100:g}% interval)"
    counts = "cases/assayed" if noun else "assayed"
    show_table(
        title,
        ["marker", counts, "per unit", "per SD", "p", *["adj. p"] * adjusted],
        (row(name, marker) for name, marker in markers.items()),
    )
