"""The order of quadrature at which the replicates of step 3 begin."""

from dataclasses import replace

from estimator.numerics.arrays import Floats
from estimator.numerics.rising_orders import ORDERS, REPLICATE
from estimator.principal.step3_risk_likelihood import Likelihood


def starting_order(likelihood: Likelihood, estimate: Floats) -> tuple[int, bool]:
    """The lowest that leaves the estimate nearly alone, and whether replicates might end at it.

    A rule so coarse that it moves the estimate could send a replicate to another maximum.
    """
    for order in ORDERS[:-2]:
        accuracy = replace(REPLICATE, first_order=order, last_order=order)
        coarse, _ = likelihood.maximise(estimate, likelihood.ruler, accuracy)
        moved = float(likelihood.ruler.length(coarse.solution - estimate)[0])
        if moved < REPLICATE.agreement / 2:
            return order, moved < REPLICATE.witnessed / 2
    return ORDERS[-2], True
