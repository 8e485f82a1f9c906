"""The `vecurve` command."""

import typer

from service.cli import analyse, correlates, demo, jobs, keys, run, simulate, storage
from service.cli.failures import explained

app = typer.Typer(
    help="Vaccine efficacy curves by immune marker and baseline serostatus.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    analyse.analyse,
    correlates.correlates,
    simulate.simulate,
    demo.demo,
    jobs.usage,
    run.serve,
    run.worker,
    run.migrate,
):
    app.command()(command)
app.add_typer(jobs.app, name="jobs")
app.add_typer(keys.app, name="keys")
app.add_typer(storage.app, name="storage")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("vecurve"))
        raise typer.Exit


@app.callback()
def _options(
    _: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    with explained():
        app(prog_name="vecurve")
