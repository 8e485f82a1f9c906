"""The report: one page that needs nothing else."""

import base64
import json
import shlex
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from vecurve.documents import Finished
from vecurve.reporting import figures, intervals, notices, trust, wording
from vecurve.reporting.drawing.canvas import title
from vecurve.reporting.kinds import kind_of

_TEMPLATES = Environment(
    loader=PackageLoader("vecurve.reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    amount=wording.amount,
    significant=wording.significant,
    percent=wording.percent,
    capital=wording.capital,
    marker_group=wording.marker_group,
    p=wording.rounded_p,
    subgroup=title,
    shell_word=shlex.quote,
)
_TEMPLATES.globals.update(
    banded=intervals.banded,
    interval=intervals.interval,
    limits=intervals.limits,
    ratio=wording.ratio,
    significant=wording.significant,
)


def report(result: Finished) -> bytes:
    kind, request = kind_of(result), result.provenance.request
    # As images, so that nothing in a figure can act as part of the page.
    images = {
        name: (caption, base64.b64encode(figures.render(result, name, "svg")).decode())
        for name in figures.available(result)
        if (caption := kind.figures[name].caption_for(result))
    }
    context: dict[str, Any] = {
        "result": result,
        "request": request,
        "request_json": json.dumps(
            request.model_dump(
                mode="json", exclude={"dataset_id": True, "readings": {"dataset_id"}}
            ),
            indent=1,
            ensure_ascii=False,
        ),
        "images": images,
        "warnings": notices.listed(result.warnings),
        "serious": trust.bearing_on_trust(notice.code for notice in result.warnings),
        "findings": kind.findings(result),
    }
    return _TEMPLATES.get_template(kind.page).render(context | kind.page_values(result)).encode()
