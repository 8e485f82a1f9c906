"""From the file's units to the scale of the models, and back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimator.numerics.arrays import Floats
from estimator.request import TransformName


@dataclass(frozen=True)
class Transform:
    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]

    def to_file_units(self, values: Floats) -> list[float]:
        """Rounded to 12 digits, so that a titer of 40 does not come back as 40.00000000000001."""
        return [float(f"{value:.12g}") for value in self.inverse(np.asarray(values, dtype=float))]

    def limit(self, value: float | None) -> float | None:
        return None if value is None else float(self.forward(value))


TRANSFORMS: dict[TransformName, Transform] = {
    "none": Transform(np.positive, np.positive),
    "log10": Transform(np.log10, lambda values: np.power(10.0, values)),
    "log2": Transform(np.log2, np.exp2),
    "ln": Transform(np.log, np.exp),
}
