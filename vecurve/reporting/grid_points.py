"""Which of a grid's points are tabulated or quoted."""

from collections.abc import Sequence


def spread_out(markers: Sequence[float], count: int) -> list[int]:
    """The positions of a few grid points from the lowest to the highest."""
    rising = sorted(range(len(markers)), key=markers.__getitem__)
    if len(rising) <= 2 * count:
        return rising
    return [rising[round(step * (len(rising) - 1) / (count - 1))] for step in range(count)]


def usual_points(markers: Sequence[float], support: Sequence[float]) -> list[int]:
    """The positions of the grid points within the support, from the lowest to the highest."""
    rising = sorted(range(len(markers)), key=markers.__getitem__)
    return [at for at in rising if support and support[0] <= markers[at] <= support[1]]


def usual_ends(markers: Sequence[float], support: Sequence[float]) -> list[int]:
    inside = usual_points(markers, support)
    return inside[:1] + inside[1:][-1:]
