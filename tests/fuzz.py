"""Damages files and requests at random, and reads them as far as `prepare`.

`python -m tests.fuzz SECONDS [FIRST_SEED]` prints each kind of fault with its seed, and
`python -m tests.fuzz 0 SEED` repeats that case. Anything but a result or a refusal is a fault.
"""

import copy
import io
import json
import multiprocessing
import resource
import signal
import sys
import time
import traceback
import zipfile
from collections import Counter
from contextlib import suppress
from functools import cache
from random import Random

from estimator import InvalidInputError
from estimator.jobs import StudyWork
from estimator.simulation import Study
from estimator.trial import describe, join_readings, table_of
from service.api.bodies import parse_json
from service.kinds import ANALYSIS, CORRELATES
from service.problems import Problem
from service.settings import Settings
from service.submission import sizes
from tests.files import forms
from tests.files import test_lab_formats as lab
from tests.files.test_files import zipped
from tests.support import long_tables, outcome_trials, panels
from vecurve import simulate_trial
from vecurve.files import isolated
from vecurve.files.formats import read_table
from vecurve.files.options import ReadOptions, unreadable
from vecurve.library.frames import as_frame
from vecurve.library.restoring import restored_table
from vecurve.refusal import RefusalError
from vecurve.validation import validated

MEMORY, CASE_SECONDS = 2_500_000_000, 5
SETTINGS = Settings()

NUMBERS = [0, 1, -1, 2, 3, 0.5, 0.999999999999, 1e-9, 1e-300, 5e-324, 20, 100, 1e6, 1e9, -1e9, 1e15]
NUMBERS += [-1e15, 1e308, 2**63, 10**400, -(10**3000), 10**3000, float("nan"), float("inf")]
CELLS = [
    "",
    " ",
    "NA",
    ".",
    ".b",
    "<10",
    ">1280",
    "<0",
    ">-1",
    "<1e999",
    "1:40",
    "1/0",
    "1:0",
    "ND",
]
CELLS += [
    "1,280",
    "1.280",
    "1 280,5",
    "<LLOQ",
    ">ULOQ",
    "#REF!",
    "yes",
    "-0",
    "1e-320",
    "1e15",
    "999",
]
CELLS += [
    "2021-03-25",
    "31/02/21",
    "9999-12-31",
    "02:20:00",
    "٣",
    "²",
    "İ",
    "\0",
    '"',
    "a\nb",
    "😀",
]
CELLS += ["1" * 30_000 + "x", "9" * 5000, "a " * 5000, "<" * 5000, "Some words, as in a footnote"]
WORDS = """arm outcome days visit site sex age marker baseline closeout tier serostatus titer weight
start end id stratum intercept sd shape arm:marker level[1] binary time_to_event count continuous
categorical none log10 ln hinge spline flexible observed bayes weibull piecewise logit censored
detected risk risk_difference day_first three_phase case_cohort threshold primed spread"""
BYTES = [
    b"\n",
    b"\r",
    b",",
    b";",
    b"\t",
    b" ",
    b'"',
    b"\\",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"[",
    b"}",
]
BYTES += [
    b"sep=;\n",
    b"\n\n",
    b"\\ud800",
    b"\xff\xff\xff\x7f",
    b"99999999",
    b"-1",
    b"1e999",
    b"null",
]
OPTIONS = {
    "header_row": [1, 2, 5, 200],
    "separator": ["comma", "space", "tab", "semicolon"],
    "decimal": ["comma", "point"],
    "sheet": ["1", "2", "²"],
    "encoding": ["utf-16", "utf-7", "cp1252", "idna", "punycode", "hex", "unicode_escape", "\0"],
}
OUTCOMES = [getattr(outcome_trials, name) for name in ("BINARY", "RATE", "CONTINUOUS", "TIME")]
FEATURES = [
    {"covariates": ["site", outcome_trials.continuous("age"), {"column": "bmi", "breaks": [25]}]},
    {"where": {"sex": [0, 1]}, "id_column": "id", "drop_incomplete": True},
    {"missing_values": [999, "ND"], "below_limit_values": [".b", 0]},
    {"sampling": {"strata": [{"column": "age", "breaks": [30, 50]}]}},
    {"early_event": {"column": "sex"}},
    {"model": {"shape": "spline"}},
    {"outcome": outcome_trials.TIME | {"marker_time": "visit"}},
    {"outcome": outcome_trials.TIME | {"time_column": {"start": "start", "end": "end"}}},
]
ANALYSES = [
    {"baseline": {"column": "tier", "kind": "categorical"}},
    {"marker": {"column": ["marker", "titer"], "transform": "log10", "limit": 1}},
    {"marker": panels.TITER | {"grid": None}, "grid": {"points": 5, "from": 20, "to": 100}},
    {"model": {"shape": "hinge", "knots": [2], "marker_law": "flexible", "fixed": {"marker": 0}}},
    {"surface": {"baseline": [1, 2]}, "sensitivity": {"values": [0]}, "tests": {"constant": 0}},
]
DESIGNS = [
    {"outcome_kind": "time_to_event", "breaks": [0.5], "follow_up": {"entry": 1, "dropout": 0.1}},
    {"outcome_kind": "time_to_event", "outcome_model": {"shape": 2}, "horizon": 1},
    {"outcome_kind": "count"},
    {"outcome_kind": "continuous", "outcome_model": {"sd": 1}},
    {"continuous_covariates": {"age": {"mean": 40, "sd": 9}}, "coefficients": {"age": 0.01}},
    {"covariates": {"site": ["a", "b"]}, "levels": [["a"], ["b"]], "covariate_shares": [0.5, 0.5]},
    {"baseline_kind": "categorical", "marker_model": {"intercept": 2, "sd": 1}},
    {"marker_transform": "log10", "marker_limit": 10, "marker_upper_limit": 900, "titer_step": 0.3},
    {"shape": "spline", "knots": [1.5, 2, 3], "baseline_model": {"intercept": 1, "sd": 1}},
    {"departure": "primed"},
]


def any_value(random, old=None):
    if type(old) in (int, float) and random.random() < 0.8:
        return random.choice(NUMBERS)
    if isinstance(old, str) and random.random() < 0.8:
        return random.choice(WORDS.split())
    value = random.choice(random.choice([NUMBERS, CELLS, WORDS.split(), [None, True, [], {}]]))
    return random.choice([value, value, value, [value], [value] * 2, {str(old)[:9]: value}])


def places(node):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(value, dict | list):
            yield from places(value)


def damaged_request(random, form, document, changes):
    """Most damage fails validation, so most calls try again until it passes and goes deeper."""
    spelt = validated(form, document).model_dump()
    for _ in range(random.choice([0, 40, 40, 40])):
        with suppress(InvalidInputError):
            return validated(form, struck(random, document, spelt, changes))
    return validated(form, struck(random, document, spelt, changes))


def struck(random, document, spelt, changes):
    """`spelt` has every default, so that any field can be struck."""
    document = copy.deepcopy(document)
    for field in random.sample(list(spelt), changes):
        field = random.choice([field, random.choice(list(document))])
        part = {field: copy.deepcopy(random.choice([spelt, spelt | document])[field])}
        node, key = random.choice(list(places(part)))
        node[key] = any_value(random, node[key])
        document |= part
    return parse_json(json.dumps(document).encode(), forms.LIMITS)


@cache
def trial(index):
    frame = panels.trial(OUTCOMES[index], participants=300)
    start = frame["visit"].to_numpy().astype("datetime64[D]") + 18_000
    end = start + frame["days"].to_numpy().astype(int)
    return frame.assign(id=frame.index, start=start.astype(str), end=end.astype(str))


def damaged_frame(random, frame):
    frame = frame.astype(object)
    for _ in range(random.randrange(4)):
        rows = random.choice([1, 1, 10, len(frame) // 2, len(frame) - 1, len(frame)])
        column = random.randrange(frame.shape[1])
        frame.iloc[:rows, column] = random.choice(random.choice([CELLS, NUMBERS[:-5]]))
    return frame[: random.choice([1, 3, 40, *[None] * 30])]


def damaged_bytes(random, content):
    if content.startswith(b"PK") and random.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = random.choice([*members, max(members, key=lambda name: len(members[name]))])
        return zipped(**members | {name: damaged_bytes(random, members[name])})
    for _ in range(random.randint(1, 4)):
        at = random.randrange(1 + min(len(content), random.choice([60, 1000, len(content)])))
        piece = random.choice([*BYTES, random.randbytes(1), content[at : at + 40], b""])
        piece *= random.choice([1, 1, 1, 1, 2, 5000, 200_000 // (len(piece) + 1)])
        cut = random.choice([0, 1, len(piece), len(piece), len(content)])
        content = content[:at] + piece + content[at + cut :]
    return content


def written(random, frame):
    names, *rows = forms.rows_of(frame)
    texts = frame.where(frame.notna(), "").astype(str)

    def in_r():
        columns = {name: lab.r_vector("text", list(texts[name])) for name in names}
        return lab.rds(lab.r_frame(len(frame), **columns))

    writers = [
        lambda: frame.to_csv(sep=random.choice(",;\t|"), index=random.random() < 0.2).encode(),
        lambda: frame.to_csv(index=False).encode(random.choice(["utf-8", "utf-16"])),
        lambda: frame.to_json(orient="records", lines=random.random() < 0.5).encode(),
        lambda: lab.write_table(names, rows),
        lambda: lab.dataset_json(names, rows, random.choice(["1.0", "1.1", "lines"])),
        lambda: zipped(trial=forms.as_csv(frame)),
        lambda: texts.to_parquet(),
        in_r,
    ]
    return random.choice(writers)()


@cache
def lab_file(form):
    return forms.Form(format=form, titles=2, below="<10").write(forms.clean_trial()[:60])


def prepared(random, table, index, changes, readings=None):
    kind = random.choice([ANALYSIS, CORRELATES])
    if kind is ANALYSIS:
        document = outcome_trials.request(OUTCOMES[index]) | random.choice([{}, {}, *ANALYSES])
        document["marker"] = {k: v for k, v in document["marker"].items() if k != "grid"}
    else:
        marker = panels.MARKER | {"baseline": {"column": "baseline", "limit": 1}}
        document = panels.request(OUTCOMES[index], marker, panels.TITER, joint=True)
    for feature in random.sample(FEATURES, random.randrange(3)):
        document |= feature
    if readings:
        document |= {"id_column": "id", "readings": long_tables.READINGS}
    request = damaged_request(random, kind.request, document, changes)
    sizes.check_request(kind.grids(request), request.inference.replicates, SETTINGS)
    if readings:
        table = join_readings(table, readings, request)
    work = kind.prepare(table, request, SETTINGS.max_levels)
    sizes.check_summary(work, "/grid", "", SETTINGS)
    kind.filled(work.prepared).model_dump_json()


def fuzz_request(random):
    index = random.randrange(len(OUTCOMES))
    prepared(random, table_of(trial(index)), index, random.randint(1, 4))


def fuzz_cells(random):
    index = random.randrange(len(OUTCOMES))
    prepared(random, described(written(random, damaged_frame(random, trial(index)))), index, 0)


def fuzz_readings(random):
    wide, visits = trial(0), list(long_tables.VISITS)
    long = wide.melt("id", visits, "day", "result").dropna()
    long = long.assign(day=long["day"].map(long_tables.VISITS), test="NAB")
    frames, which = [wide.drop(columns=visits), long], random.randrange(2)
    frames[which] = damaged_frame(random, frames[which])
    tables = list(map(table_of, frames))
    prepared(random, tables[0], 0, random.randrange(2), tables[1])


def fuzz_bytes(random):
    if random.random() < 0.3:
        content = lab_file(random.choice(forms.TEXT_FORMATS + forms.TYPED_FORMATS))
    else:
        content = written(random, trial(0).iloc[: random.choice([1, 6, 40]), :6])
    options = {name: random.choice(each) for name, each in OPTIONS.items() if random.random() < 0.1}
    restored_table(as_frame(described(damaged_bytes(random, content), **options)))


def fuzz_study(random):
    design = {"participants": 200} | random.choice(DESIGNS) | random.choice([{}, *DESIGNS])
    study = damaged_request(random, Study, {"design": design}, random.randint(1, 4))
    if not 10_000 < study.design.participants < 10**12:
        simulate_trial(study.design.model_dump())
    sizes.check_study(study, SETTINGS)
    StudyWork.prepare(study).prepared.study.model_dump_json()


TARGETS = [fuzz_request, fuzz_cells, fuzz_readings, fuzz_study, *[fuzz_bytes] * 3]


def described(content, **options):
    table = read_table(content, ReadOptions(**options), forms.LIMITS)
    json.dumps(
        describe(table).model_dump(mode="json"), allow_nan=False, ensure_ascii=False
    ).encode()
    return table


def read_in_a_fork(content, kind, options, limits):
    """As `isolated.read`, which takes any failure for a damaged file, but quicker to start."""
    reader, (receiving, sending) = isolated._reader(kind), multiprocessing.Pipe(duplex=False)

    def read():
        isolated._limit_memory(content, limits)
        with suppress(BaseException):
            sending.send_bytes(isolated._to_bytes(reader(content, options, limits)))

    child = multiprocessing.get_context("fork").Process(target=read)
    child.start()
    sending.close()
    try:
        return isolated._from_bytes(receiving.recv_bytes())
    except EOFError:
        raise unreadable("The reader refused the file, or failed.") from None
    finally:
        child.kill()
        child.join()


class TooSlow(BaseException):
    """No reader may take it for a damaged file."""


def too_slow(*_):
    raise TooSlow(f"over {CASE_SECONDS} s")


def run(seed):
    signal.alarm(CASE_SECONDS)
    try:
        TARGETS[seed % len(TARGETS)](Random(seed))
    except InvalidInputError as error:
        json.dumps(Problem.of_faults(error.faults).as_json(), ensure_ascii=False).encode()
        return "refused"
    except RefusalError as error:
        error.detail.encode()
        return "refused"
    finally:
        signal.alarm(0)
    return "read"


def main(seconds, seed=0):
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.signal(signal.SIGALRM, too_slow)
    isolated.read = read_in_a_fork
    outcomes, seen, end = Counter(), set(), time.monotonic() + seconds
    while not outcomes or time.monotonic() < end:
        try:
            outcomes[run(seed)] += 1
        except (Exception, TooSlow) as error:
            outcomes["faults"] += 1
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f for f in frames if "site-packages" not in f.filename and f.name != "too_slow"]
            if (kind := (type(error), ours[-1].filename, ours[-1].lineno)) not in seen:
                seen.add(kind)
                print(f"Seed {seed}: {error!r:.300}", *traceback.format_list(ours[-3:]), sep="\n")
        seed += 1
    print(dict(outcomes), f"before seed {seed}")
    return not seen


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
