"""The limits on how much one job may ask for."""

from estimator.errors import Fault, InvalidInputError
from estimator.principal.prepared_trial import Trial
from estimator.request import Analysis
from estimator.simulation.study import Study
from service.settings import Settings

FIT_IN_REPLICATES = 100
TRIALS_IN_LARGEST_STUDY = 100
"""One trial is one chunk, so it may take only this share of a study's allowance."""
MOST_TRUE_VALUES = 20_000
"""A study's true curves are computed while its submission waits."""

Size = tuple[str, str, int, int, str]
"""The code, the pointer, what is asked for, what is allowed, and what is counted."""


def check_request(request: Analysis | Study, settings: Settings) -> None:
    """What can be refused before the data are read."""
    points = len(request.grid.values or ()) or request.grid.points or 0
    replicates = request.inference.replicates
    sizes: list[Size] = [
        ("too_many_grid_points", "/grid", points, settings.max_grid_points, "grid points"),
        (
            "too_many_replicates",
            "/inference/replicates",
            replicates,
            settings.max_replicates,
            "replicates",
        ),
    ]
    if isinstance(request, Study):
        design, work = request.design, settings.max_simulation_work
        each = design.participants * (replicates + FIT_IN_REPLICATES)
        counted = f"participants × (replicates + {FIT_IN_REPLICATES})"
        sizes += [
            (
                "too_much_work",
                "/grid",
                points * len(design.shares()),
                MOST_TRUE_VALUES,
                "levels × grid points",
            ),
            ("too_many_trials", "/trials", request.trials, settings.max_trials, "trials"),
            (
                "too_many_rows",
                "/design/participants",
                design.participants,
                settings.max_rows,
                "participants",
            ),
            (
                "too_many_levels",
                "/design",
                len(design.shares()),
                settings.max_levels,
                "covariate levels",
            ),
            (
                "too_much_work",
                "/design/participants",
                each,
                work // TRIALS_IN_LARGEST_STUDY,
                counted,
            ),
            ("too_much_work", "/trials", request.trials * each, work, f"trials × {counted}"),
            (
                "too_much_work",
                "/grid",
                30 * points * request.trials,
                settings.max_curve_values,
                "stored values (30 × trials × grid points)",
            ),
        ]
    _refuse(sizes)


def check_trial(trial: Trial, settings: Settings) -> None:
    """The summary holds every replicate of every curve at once."""
    values = (
        trial.analysis.inference.replicates
        * len(trial.grid)
        * (len(trial.curves) + len(trial.surface))
    )
    counted = "stored values (replicates × grid points × curves)"
    _refuse(
        [("too_much_work", "/inference/replicates", values, settings.max_curve_values, counted)]
    )


def _refuse(sizes: list[Size]) -> None:
    faults = [
        Fault(
            code=code,
            pointer=pointer,
            detail=(
                f"The request asks for {asked:,} {what}; at most {allowed:,} are allowed. Ask for "
                "fewer."
            ),
        )
        for code, pointer, asked, allowed, what in sizes
        if asked > allowed
    ]
    if faults:
        raise InvalidInputError(faults)
