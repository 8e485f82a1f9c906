"""What a spreadsheet holds where a formula gave no value."""

import re

UNSAVED_FORMULA = "#FORMULA!"
"""Stands for a formula whose value the workbook does not hold."""
ERROR = (
    r"#(?:DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!|BUSY!"
    rf"|UNKNOWN!|ERROR!|GETTING_DATA)|Err:\d\d\d|{UNSAVED_FORMULA}"
)


def is_error(text: str) -> bool:
    return re.fullmatch(ERROR, text) is not None
