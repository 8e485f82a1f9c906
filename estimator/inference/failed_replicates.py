"""What is done when replicates have no maximum."""

from estimator.results import Notice

WARNED_FAILURES = 0.02
WITHHELD_FAILURES = 0.20


def too_many_failed(requested: int, converged: int) -> bool:
    return requested - converged > WITHHELD_FAILURES * requested


def failure_warnings(requested: int, converged: int, lost: str, remedy: str) -> list[Notice]:
    """`lost` says what has no interval if too many failed."""
    seen = f"{requested - converged:,} of {requested:,} replicates had no maximum"
    remedy = f"That is a sign of too little information: {remedy}."
    notices = []
    if too_many_failed(requested, converged):
        message = f"{seen}, so {lost}. {remedy}"
        notices.append(Notice(code="bands_withheld", message=message))
    if requested - converged > WARNED_FAILURES * requested:
        message = (
            f"{seen}. They are the extreme ones, so bands without them are too narrow. {remedy}"
        )
        notices.append(Notice(code="replicates_failed", message=message))
    return notices
