"""The flag that is named for a field is the one that sets it."""

import shlex
import sys

import pytest
import typer

from service.cli import field_flags
from service.cli.file_flags import RunFlags
from service.cli.main import app

COMMANDS = typer.main.get_command(app).commands
VALUES = {
    "--grouped-stratum": "a=1",
    "--grouped-covariate": "a=1",
    "--covariate-models": "x=risk",
    "--where": "a=1",
    "--fix": "a=1",
    "--reading": "a=b:c",
}
USUAL = "--marker m --baseline b --covariate x --readings r --value-column v"
REPLACING = {
    "--marker": ("--marker m", ""),
    "--marker-mean": ("--marker m", ""),
    "--baseline": ("--marker m --baseline b", "--marker m"),
    "--baseline-mean": ("--marker-mean m,n --baseline-mean b,c", "--marker-mean m,n"),
}
"""The other flags before and after, where one cannot simply be added to the usual ones."""


@pytest.fixture
def request_of(monkeypatch):
    """What a command would send, by dotted path."""
    sent = []

    def run(_, _file, _reading, second, body, *_calls):
        second.add_to(body)
        sent.append(body)

    def leaves(value, path):
        if not isinstance(value, dict):
            return {path: value}
        return {k: v for n in value for k, v in leaves(value[n], f"{path}{n}.").items()}

    def made(command, flags):
        words = shlex.split(f"file --arm a --outcome o {flags}")
        COMMANDS[command].main(words, standalone_mode=False)
        body = sent.pop()
        if "markers" in body:
            body["marker"] = body.pop("markers")[-1]
            body["baseline"] = body["marker"].pop("baseline", {})
        return leaves(body, "")

    monkeypatch.setattr(RunFlags, "run", run)
    return made


@pytest.mark.parametrize("command", field_flags.FLAGS)
def test_each_field_has_the_flags_that_set_it(command, request_of):
    fields, setting = field_flags.fields_of(command), {}
    for option in COMMANDS[command].params[1:]:
        if (flag := option.opts[0]) == "--request":
            continue
        without, beside = REPLACING.get(flag, (USUAL, USUAL))
        given = flag if option.is_flag else f"{flag} {VALUES.get(flag, 7)}"
        before, after = request_of(command, without), request_of(command, f"{beside} {given}")
        for path in (path for path in after if after[path] != before.get(path)):
            field = max((each for each in fields if path.startswith(f"{each}.")), key=len)
            if field_flags.LIKE_A_FIELD.fullmatch(field):
                setting.setdefault(field, set()).add(flag)
    # These also set a field in passing, or to one value only.
    setting["baseline.limit"].remove("--limit")
    setting.pop("sensitivity.term", None)
    named = {field: set(flags.split(" or ")) for field, flags in field_flags.FLAGS[command].items()}
    assert named == setting
    assert set(field_flags.OF_THE_UPLOAD.values()) <= {p.opts[0] for p in COMMANDS[command].params}


@pytest.mark.parametrize(
    ("command", "text", "said"),
    [
        (
            "analyse",
            "Compare with sensitivity.values, or hold it in model.fixed. Check model.fixed.",
            "sensitivity.values needs --request; model.fixed is --fix",
        ),
        ("analyse", "Or set drop_incomplete.", "drop_incomplete is --drop-incomplete"),
        ("correlates", "markers.1.baseline.limit: too low.", "baseline.limit is --baseline-limit"),
        ("correlates", "Set baseline.kind to categorical.", "baseline.kind needs --request"),
        ("analyse", "few_cases: column 'marker.limit' of marker.csv, and covariates.", None),
        ("jobs", "Check model.fixed.", None),
    ],
)
def test_only_the_fields_that_were_named_are_explained(command, text, said, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["vecurve", command])
    assert field_flags.flags_for([text]) == (said and f"flags: {said}.")
