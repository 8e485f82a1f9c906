"""SAS and Stata hold a date as a number. Only its display format says what that number counts."""

import re

from estimator.trial import DateUnit

_SAS_WIDTH = r"\d*\.?\d*"
FORMATS: dict[DateUnit, str] = {
    "day": (
        r"%-?t?d.*|(?:DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM)[BCDNPS]?|(?:[BE]|IS)8601DA|MONYY"
        rf"|YYMON|(?:WEEK|WORD)DAT[EX]|JULIAN|NLDATE[LMSW]?|EURDFD[DE]){_SAS_WIDTH}"
    ),
    "second": (
        r"(?:DATETIME|DATEAMPM|MDYAMPM|DTDATE|(?:[BE]|IS)8601D[NTXZ]|NLDATM[LMSW]?|EURDFDT)"
        + _SAS_WIDTH
    ),
    "millisecond": r"%-?tc.*",
    "period": r"%-?t[wmqhy].*",
}


def date_unit(display_format: str) -> DateUnit | None:
    for unit, pattern in FORMATS.items():
        if re.fullmatch(pattern, display_format, re.IGNORECASE):
            return unit
    return None
