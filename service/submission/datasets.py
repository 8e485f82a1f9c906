"""A file becomes a dataset."""

import hashlib

from estimator.trial import Table, describe
from service.store.models import Dataset, new_id
from vecurve.files.formats import read_table
from vecurve.files.options import FileLimits, ReadOptions

LONGEST_NAME = 255


def read_dataset(
    content: bytes,
    owner: str,
    name: str | None,
    options: ReadOptions,
    limits: FileLimits,
    *,
    inline: bool = False,
) -> tuple[Dataset, Table]:
    """The row to store, and the table that the file holds."""
    table = read_table(content, options, limits)
    dataset = Dataset(
        id=new_id(),
        owner=owner,
        name="".join(filter(str.isprintable, name or ""))[:LONGEST_NAME] or None,
        sha256=hashlib.sha256(content).hexdigest(),
        size=len(content),
        inline=inline,
        options=options.model_dump(exclude_none=True),
        description=describe(table).model_dump(mode="json"),
        content=content,
    )
    return dataset, table
