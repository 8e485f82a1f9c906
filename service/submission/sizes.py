"""The limits on how much one job may ask for."""

from estimator.errors import Fault, InvalidInputError
from estimator.request import Grid, is_continuous
from estimator.simulation import Study
from service.kinds import AnyWork
from service.settings import Settings

FIT_IN_REPLICATES = 100
COST_BY_CONTINUOUS_COVARIATES = (1, 4, 8, 25)
"""Of a trial with none, one, two, and three or more."""
COST_OF_BENDS = 3
TRIALS_IN_LARGEST_STUDY = 100
"""One trial is one chunk, so it may take only this share of a study's allowance."""
MOST_TRUE_VALUES = 20_000
"""A study's true curves are computed while its submission waits."""
LARGEST_SPELT = 10**18

Size = tuple[str, str, int, int, str]
"""The code, the pointer, what is asked for, what is allowed, and what is counted."""


def check_request(grids: dict[str, Grid], replicates: int, settings: Settings) -> None:
    """What can be refused before the data are read. Each marker has a grid, by its pointer."""
    markers = ("too_many_markers", "/markers", len(grids), settings.max_markers, "markers")
    _refuse([markers, *_request_sizes(grids, replicates, settings)])


def check_study(study: Study, settings: Settings) -> None:
    """What can be refused before the true curves are computed."""
    rows, levels = study.design.participants, len(study.design.shares())
    replicates, work = study.inference.replicates, settings.max_simulation_work
    true_values, cost = _points(study.grid) * levels, _replicate_cost(study)
    each = rows * (replicates + FIT_IN_REPLICATES) * cost
    counted = f"participants × (replicates + {FIT_IN_REPLICATES})"
    if cost > 1:
        counted += f" × {cost} (for this outcome, this shape and these covariates)"
    sizes: list[Size] = [
        ("too_much_work", "/grid", true_values, MOST_TRUE_VALUES, "levels × grid points"),
        ("too_many_trials", "/trials", study.trials, settings.max_trials, "trials"),
        ("too_many_rows", "/design/participants", rows, settings.max_rows, "participants"),
        ("too_many_levels", "/design", levels, settings.max_levels, "covariate levels"),
        ("too_much_work", "/design/participants", each, work // TRIALS_IN_LARGEST_STUDY, counted),
        ("too_much_work", "/trials", study.trials * each, work, f"trials × {counted}"),
    ]
    _refuse(_request_sizes({"/grid": study.grid}, replicates, settings) + sizes)


def check_summary(work: AnyWork, pointer: str, factors: str, settings: Settings) -> None:
    """The summary holds every chunk's curves at once."""
    counted = f"stored values ({factors})"
    _refuse([("too_much_work", pointer, work.curve_values, settings.max_curve_values, counted)])


def _replicate_cost(study: Study) -> int:
    """In replicates of a binary outcome with a line and categorical covariates."""
    costs, continuous = COST_BY_CONTINUOUS_COVARIATES, sum(map(is_continuous, study.adjusted()))
    bends = 1 if study.model.shape == "linear" else COST_OF_BENDS
    return bends * study.design.outcome().cost * costs[min(continuous, len(costs) - 1)]


def _request_sizes(grids: dict[str, Grid], replicates: int, settings: Settings) -> list[Size]:
    most, most_points = settings.max_replicates, settings.max_grid_points
    return [
        *(
            ("too_many_grid_points", pointer, _points(grid), most_points, "grid points")
            for pointer, grid in grids.items()
        ),
        ("too_many_replicates", "/inference/replicates", replicates, most, "replicates"),
    ]


def _points(grid: Grid) -> int:
    return len(grid.values or ()) or grid.points or 0


def _spelt(count: int) -> str:
    """Python refuses to print an integer of thousands of digits."""
    return f"{count:,}" if count <= LARGEST_SPELT else f"over {LARGEST_SPELT:,}"


def _refuse(sizes: list[Size]) -> None:
    faults = [
        Fault(
            code=code,
            pointer=pointer,
            detail=(
                f"The request asks for {_spelt(asked)} {what}; at most {allowed:,} are allowed. "
                "Ask for fewer."
            ),
        )
        for code, pointer, asked, allowed, what in sizes
        if asked > allowed
    ]
    if faults:
        raise InvalidInputError(faults)
