"""The report's sections: the question that each answers, and what it assumes."""

from dataclasses import dataclass

from vecurve.documents import CorrelatesResult
from vecurve.reporting.correlates import phrases, selection
from vecurve.reporting.correlates.page_tables import PageTables, Table
from vecurve.reporting.kind import FigureName
from vecurve.reporting.terms import terms_of


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    tables: list[Table]
    figures: tuple[FigureName, ...] = ()


def sections(result: CorrelatesResult) -> list[Section]:
    """Those that have something to show."""
    terms, tables = terms_of(result), PageTables(result)
    every = [
        Section("Who was assayed", _who(result), [tables.assayed(), tables.failed()]),
        Section(
            "The markers in cases and non-cases" if terms.has_cases else "The markers",
            "What readings did the vaccinees have? This describes the weighted subsample, with no "
            "model and no adjustment. A censored reading counts as its limit.",
            [tables.distributions()],
            ("distributions",),
        ),
        Section(
            "Correlates of risk", _ratios(result), [tables.ratios(), tables.joint()], ("ratios",)
        ),
        Section(
            "Tertiles",
            f"What was the {terms.noun} of vaccinees with low, middle and high readings? This "
            "assumes no shape, so it is a check on the line. The intervals are not adjusted for "
            "the number of comparisons, and ties can leave fewer than three groups.",
            [tables.tertiles()],
            ("tertiles", "incidence"),
        ),
        Section(
            "Controlled efficacy",
            f"What would the {terms.name} be if every vaccinee's marker were set to one value? "
            "This assumes that the covariates hold all that confounds marker and outcome. It is "
            "not the effect among those who happen to reach that value: every point is compared "
            "with the same placebo recipients, whatever their response would have been.",
            [tables.controlled()],
            ("curves", "serostatus"),
        ),
        Section(
            "Unmeasured confounding",
            "How strong must a confounder be to explain the curve away? The E-value is the least "
            "risk ratio that it would need with both marker and outcome, beyond the covariates. "
            "An E-value of 1 for the nearer limit means that chance alone could do so.",
            [tables.confounding()],
        ),
        Section(
            "Mediation",
            "How much of the vaccine's effect passes through the marker? The direct effect is what "
            "would remain with every vaccinee's reading at the lower limit, and the indirect "
            "effect is the rest. Beyond what controlled efficacy assumes, this takes the marker to "
            "be below the limit without vaccine, which fails after earlier infection. It is given "
            "only where at least 5% of vaccinees are below the limit. The proportion can lie "
            "outside 0% to 100%, and means little unless there is a clear overall effect.",
            [tables.mediation()],
        ),
    ]
    return [section for section in every if any(table.rows for table in section.tables)]


def _who(result: CorrelatesResult) -> str:
    sample = result.sample
    text = (
        f"{sample.analysed:,} of {sample.rows:,} rows were analysed: "
        f"{sample.arms['vaccine'].participants:,} vaccinees and "
        f"{sample.arms['placebo'].participants:,} placebo recipients. The assayed vaccinees are "
        "weighted to stand for their arm. The effective size is that of an unweighted sample with "
        "the same precision for a mean."
    )
    return text + " Throughout, † marks a marker with a warning of its own." * bool(
        selection.flagged(result)
    )


def _ratios(result: CorrelatesResult) -> str:
    terms = terms_of(result)
    text = (
        f"Among vaccinees alike in the covariates, does the {terms.noun} change with the marker? "
        f"Each {phrases.measure(result)} below {int(terms.has_ratios)} means a lower {terms.noun} "
        "at higher readings. It assumes a line in the marker"
        f"{' and proportional hazards' if result.incidence else ''}, and claims no cause. The "
        "figures per SD can be compared between markers."
    )
    if selection.is_panel(result) and result.replicates.requested:
        text += (
            " Judge by the adjusted p, which bounds the chance of any false finding in the panel; "
            "q bounds the expected share of false findings."
        )
    return text
