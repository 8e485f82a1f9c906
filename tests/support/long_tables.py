"""The shared trial with its readings one to a row, in a table of their own."""

from tests.support import trials

VISITS = {"baseline": 1, "marker": 29, "closeout": 365}
READINGS = {
    "value_column": "result",
    "columns": {name: {"test": "nab", "day": day} for name, day in VISITS.items()},
}


def tables():
    wide = trials.trial().assign(id=lambda frame: [f"P{row}" for row in frame.index])
    long = wide.melt("id", list(VISITS), "day", "result").dropna()
    long = long.assign(day=long["day"].map(VISITS).astype(float), test="NAB")
    shuffled = long.sample(frac=1, random_state=0).reset_index(drop=True)
    return wide.drop(columns=list(VISITS)), shuffled


def request(**changes):
    return trials.request(id_column="id", readings=READINGS | changes)


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()
