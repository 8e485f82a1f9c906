"""How a database fails, and what to call it."""

import errno

from sqlalchemy import exc

from vecurve.refusal import RefusalError

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""What a database that is down, frozen, locked or out of connections raises."""

POSTGRESQL_DISK_FULL = "53100"
SQLITE_DISK_FULL = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
"""SQLite gives the last two for a file system's quota, and for a full disk under its index."""


class DiskFullError(RefusalError):
    def __init__(self, whose: str = "database's") -> None:
        detail = (
            f"The {whose} disk is too full to store this. No accepted job is lost. Delete "
            "datasets and jobs that you no longer need, or ask the operator to free space."
        )
        super().__init__("disk_full", detail, 507)


def is_disk_full(error: BaseException) -> bool:
    driver = getattr(error, "orig", error)
    return (
        getattr(driver, "sqlstate", None) == POSTGRESQL_DISK_FULL
        or getattr(driver, "sqlite_errorname", None) in SQLITE_DISK_FULL
        or getattr(driver, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    )


def cause_of(error: BaseException) -> str:
    """For a log. The answer to a statement can quote a value, so only its name is given."""
    driver = getattr(error, "orig", error)
    if isinstance(driver, RefusalError):
        return driver.code
    if isinstance(error, exc.OperationalError) and getattr(driver, "sqlstate", "") is None:
        return str(driver).partition("\n")[0]
    return getattr(driver, "sqlite_errorname", type(driver).__name__)
