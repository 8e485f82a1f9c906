"""The report's tables, as text."""

from collections.abc import Mapping
from dataclasses import dataclass

from estimator.results import MARGINAL, JointAssociation, MarkerResult
from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import associations, phrases, selection
from vecurve.reporting.grid_points import spread_out, usual_points
from vecurve.reporting.intervals import banded, interval
from vecurve.reporting.terms import terms_of
from vecurve.reporting.wording import (
    ABSENT,
    capital,
    percent,
    ratio,
    rounded_p,
    significant,
    some_of,
)

POINTS = 5
UNITS = {"none": "1", "log10": "tenfold rise", "log2": "doubling", "ln": "e-fold rise"}
GROUPS = {"cases": "Cases", "non_cases": "Non-cases", "all": "Vaccinees"}


@dataclass(frozen=True)
class Table:
    caption: str
    rows: list[dict[str, str]]
    """Each by the columns' headings."""
    prose: bool = False


class PageTables:
    def __init__(self, result: CorrelatesResult) -> None:
        self._result, self._terms = result, terms_of(result)
        self._fitted, self._asked = selection.fitted(result), selection.asked(result)
        self._flagged = selection.flagged(result)
        tested = any(selection.p_value(each) is not None for each in self._fitted.values())
        self._limits = f" In brackets are {phrases.level(result)} intervals." * tested

    def _named(self, name: str) -> dict[str, str]:
        return {"Marker": name + " †" * (name in self._flagged)}

    def _counts(self, assayed: int, cases: int) -> dict[str, str]:
        counts = {"Assayed": f"{assayed:,}"}
        return counts | {"Cases": f"{cases:,}"} if self._terms.has_cases else counts

    def assayed(self) -> Table:
        unpaired = {
            name: marker.censoring["marker"].measured - marker.assayed
            for name, marker in self._result.markers.items()
        }
        rows = [
            self._named(name)
            | self._counts(marker.assayed, marker.cases)
            | ({"Lacking a baseline": f"{unpaired[name]:,}"} if any(unpaired.values()) else {})
            | {
                "Censored": f"{censoring.below + censoring.above:,} of {censoring.measured:,}",
                "Effective size": significant(found.weights.effective_size if found else None),
                "Largest weight": significant(found.weights.largest if found else None),
            }
            for name, marker in self._result.markers.items()
            for censoring, found in [(marker.censoring["marker"], marker.diagnostics)]
        ]
        caption = "The vaccinees in each marker's fit, and the readings beyond a limit."
        return Table(caption + f" {phrases.UNPAIRED}" * any(unpaired.values()), rows)

    def failed(self) -> Table:
        rows = [
            {"Marker": name, "Error": marker.error.code, "Why": marker.error.detail}
            for name, marker in self._result.markers.items()
            if marker.error
        ]
        return Table("The markers that could not be fitted.", rows, prose=True)

    def distributions(self) -> Table:
        rows = [
            self._named(name)
            | {
                GROUPS[
                    group
                ]: f"{significant(each.quantiles[2])} ({phrases.span(*each.quantiles[1::2])})"
                for group, each in marker.diagnostics.distribution.items()
            }
            for name, marker in self._fitted.items()
            if marker.diagnostics
        ]
        return Table("Weighted medians and quartiles, in the file's units.", rows)

    def ratios(self) -> Table:
        rows = self._associations(self._fitted)
        if selection.is_panel(self._result) and self._limits:
            for row, marker in zip(rows, self._fitted.values(), strict=True):
                assert marker.slope
                row["Adjusted p"] = rounded_p(marker.slope.p_adjusted)
                row["q"] = rounded_p(marker.slope.q_value)
        measure = capital(phrases.measure(self._result))
        caption = f"{measure}s, with each marker in a fit of its own. The SD is in its row's unit."
        return Table(caption + self._limits, rows)

    def joint(self) -> Table:
        fits = self._result.joint or {}
        assayed = max((fit.assayed for fit in fits.values()), default=0)
        caption = (
            f"The joint fit, with the other markers held fixed, in the {assayed:,} vaccinees who "
            "have them all. Its p-values are not adjusted."
        )
        return Table(caption, self._associations(fits))

    def _associations(
        self, fits: Mapping[str, MarkerResult | JointAssociation]
    ) -> list[dict[str, str]]:
        write = phrases.writer(self._result)
        return [
            self._named(name)
            | {
                "Per SD": interval(phrases.per_sd(fit), write),
                "Per unit": interval(phrases.per_unit(fit), write),
                "Unit": UNITS[self._asked[name].transform],
                "SD": significant(fit.sd),
                "p": rounded_p(fit.slope.p_value if fit.slope else None),
            }
            for name, fit in fits.items()
        ]

    def tertiles(self) -> Table:
        against, rows = self._result.regression.ratio or "difference", []
        for name, marker in self._fitted.items():
            tertiles = marker.tertiles or []
            for place, (group, each) in enumerate(
                zip(phrases.tertile_names(tertiles), tertiles, strict=True)
            ):
                adjusted = each.ratio if self._terms.has_ratios else each.coefficient
                compared = (
                    interval(adjusted, phrases.writer(self._result)) if place else "reference"
                )
                rows.append(
                    ({"Marker": ""} if place else self._named(name))
                    | {"Tertile": group, "Readings": phrases.span(*each.range)}
                    | self._counts(each.assayed, each.cases)
                    | {capital(self._terms.noun): interval(each.risk, self._terms.in_arm)}
                    | {f"Adjusted {against}": compared}
                )
        caption = f"The observed {self._terms.quantity} in each tertile, weighted for the sampling."
        if self._terms.has_cases:
            caption += " A group with no case has no ratio."
        return Table(caption + self._limits, rows)

    def controlled(self) -> Table:
        terms, rows = self._terms, []
        for name, marker in selection.leading(self._fitted).items():
            assert marker.grid
            assert marker.controlled
            curve, own = marker.controlled[MARGINAL], marker.confounding
            grid = marker.grid.marker
            usual = usual_points(grid, curve.summary.support)
            for place, at in enumerate(self._tabulated(name, grid, usual)):
                row = ({"Marker": ""} if place else self._named(name)) | {
                    "Set to": significant(grid[at]) + "*" * (at not in usual),
                    f"Controlled {terms.noun}": terms.in_arm(curve.risk_vaccine.estimate[at]),
                    capital(terms.name): banded(curve, at, terms.effect),
                }
                if terms.has_ratios:
                    row["Conservative"] = (
                        banded(own.conservative, at, terms.effect) if own else ABSENT
                    )
                rows.append(row)
        caption = f"The controlled {terms.full_name}, over all vaccinees"
        caption += (
            ". At a *, beyond the central 95% of readings, it rests mostly on the model's shape."
            if any(row["Set to"].endswith("*") for row in rows)
            else ", within the central 95% of their readings."
        )
        if self._limits:
            caption += f" In brackets are {phrases.level(self._result)} simultaneous bands."
        if cut := selection.cut_short(self._fitted):
            caption += f" {cut} The table curves.csv holds all."
        return Table(caption, rows)

    def _tabulated(self, name: str, grid: list[float], usual: list[int]) -> list[int]:
        """Where the readings lie, unless the request lists few enough values to show them all."""
        points = spread_out(grid, POINTS)
        if not usual or (self._asked[name].grid.values and len(points) == len(grid)):
            return points
        return [usual[place] for place in spread_out([grid[at] for at in usual], POINTS)]

    def confounding(self) -> Table:
        rows = [
            self._named(name)
            | {
                "15% and 85% quantiles": phrases.span(*own.quantiles),
                f"Controlled {self._terms.noun} ratio": interval(own.risk_ratio, ratio),
                "E-value": ratio(own.e_value),
                "For the nearer limit": ratio(own.e_value_limit),
            }
            for name, marker in self._fitted.items()
            if (own := marker.confounding)
        ]
        return Table(f"The ratio is at the higher quantile over the lower.{self._limits}", rows)

    def mediation(self) -> Table:
        rows = [
            self._named(name)
            | {
                "Below the limit": percent(own.below_limit),
                "Direct effect": interval(own.direct, ratio),
                "Indirect effect": interval(own.indirect, ratio),
                "Proportion mediated": interval(own.proportion_mediated, lambda x: percent(x, 0)),
            }
            for name, marker in self._fitted.items()
            if (own := marker.mediation)
        ]
        caption = f"The effects are {self._terms.noun} ratios: 1 is none.{self._limits}"
        if unbacked := [
            name
            for name, marker in self._fitted.items()
            if associations.only_seems_to_mediate(self._result, marker)
        ]:
            caption += f" For {some_of(unbacked)}: {phrases.NO_MEDIATION_SHOWN}"
        return Table(caption, rows)
