"""SAS, SPSS and Stata hold a date as a number. Only its display format says what that counts."""

import re
from datetime import date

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
SPSS_FORMATS: dict[DateUnit, str] = {
    "second": r"(?:[AEJS]?DATE|DATETIME|YMDHMS)[\d.]*",
    "period": r"(?:QYR|MOYR|WKYR)[\d.]*",
}
SPSS_SECONDS_TO_1960 = (date(1960, 1, 1) - date(1582, 10, 14)).total_seconds()


def date_unit(display_format: str, formats: dict[DateUnit, str] = FORMATS) -> DateUnit | None:
    for unit, pattern in formats.items():
        if re.fullmatch(pattern, display_format, re.IGNORECASE):
            return unit
    return None
