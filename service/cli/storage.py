"""The operator's commands for stored data. They work on the database itself, even a full one."""

from collections import Counter
from typing import Annotated

import typer

from vecurve.refusal import RefusalError

app = typer.Typer(
    help="Show what each key has stored, and delete what is old.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

WITHOUT_KEY = "(no key)"


@app.command("list")
def list_usage() -> None:
    """Show what each key has stored, and its id in the metrics."""
    from service.cli.terminal import show_table, warn
    from service.runtime.database import opened
    from service.settings import Settings
    from service.store import keys, usage

    settings = Settings()
    with opened(settings) as database, database.read() as session:
        stored = usage.by_owner(session)
        names = dict.fromkeys(stored, WITHOUT_KEY) | {k.id: k.name for k in keys.listed(session)}
        rows = [
            [
                name,
                owner or "none",
                *(f"{count:,}" for count in (own.datasets, own.jobs, own.bytes)),
                f"{quota:,}" if quota else "",
            ]
            for owner, name in names.items()
            for own, quota in [(stored[owner], usage.quota_of(session, owner, settings))]
        ]
    show_table("Stored data", ["Key", "Id", "Datasets", "Jobs", "Bytes", "Quota"], rows)
    for name in sorted(settings.key_quotas.keys() - set(names.values())):
        warn("unknown_key", f"VECURVE_KEY_QUOTAS names {name!r}, and no key has that name.")


@app.command()
def prune(
    days: Annotated[float, typer.Option(min=0, max=1e5, help="What is older than this goes.")],
    key: Annotated[str | None, typer.Option(help="Only this key's, revoked or not.")] = None,
    delete: Annotated[
        bool, typer.Option("--delete", help="Without it, they are only counted.")
    ] = False,
) -> None:
    """Delete the jobs that ended so many days ago, and the uploads that no other job names."""
    from service.runtime.database import opened
    from service.settings import Settings
    from service.store import expiry, keys

    with opened(Settings()) as database:
        with database.read() as session:
            owners = [each.id for each in keys.listed(session) if each.name == key]
        if key is not None and not owners:
            detail = f"No key is named {key!r}. See `vecurve keys list`."
            raise RefusalError("key_not_found", detail, 404)
        found = expiry.find(database, days, owners or None)
        counts = Counter(old.kind for old in (expiry.delete(database, found) if delete else found))
        if delete:
            database.give_back_space(urgently=True)
    what = f"jobs: {counts['job']:,}; datasets: {counts['dataset']:,}"
    print(f"Deleted {what}." if delete else f"With --delete, this deletes {what}.")
