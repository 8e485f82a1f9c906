"""What one snapshot offered that a later one does not."""

from tests.released.schemas import Comparison, same_default

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
BY_NAME = ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")


def broken_promises(old, new):
    schemas = Comparison(old["schemas"], new["schemas"])
    return [
        *_each(old["operations"], new["operations"], lambda *pair: _operation(schemas, *pair)),
        *_each(old["commands"], new["commands"], schemas.accepts),
        *schemas.accepts(old["settings"], new["settings"], "settings"),
        *_each(old["names"], new["names"], _name),
    ]


def _each(old, new, compare, within=""):
    for name, before in old.items():
        where = f"{within} {name}".strip()
        yield from compare(before, new[name], where) if name in new else [f"{where} is gone"]


def _operation(schemas, old, new, where):
    yield from schemas.accepts(old["parameters"], new["parameters"], f"{where} parameters")
    yield from _each(old["body"], new["body"], schemas.accepts, where)
    if new["needs_body"] and not old["needs_body"]:
        yield f"{where} now needs a body"
    yield from _each(
        old["responses"],
        new["responses"],
        lambda before, after, status: _each(before, after, schemas.gives, status),
        where,
    )


def _name(old, new, where):
    for base in old.get("caught_as", ()):
        if base not in new.get("caught_as", ()):
            yield f"{where} is no longer caught as {base}"
    if "call" in old:
        yield from (
            _call(old["call"], new["call"], where) if "call" in new else [f"{where}() is gone"]
        )


def _call(old, new, where):
    kept = []
    for position, before in enumerate(old):
        after = _counterpart(before, position, new)
        kept.append(after)
        argument = f"{where}({before['name']})"
        if after is None:
            yield f"{argument} is gone, renamed or moved"
        elif "default" in before and "default" not in after:
            yield f"{argument} is now required"
        elif "default" in before and not same_default(
            before["default"], after["default"], before["name"]
        ):
            yield f"{argument} has another default"
    for after in new:
        if after not in kept and "default" not in after and not after["kind"].startswith("VAR"):
            yield f"{where}({after['name']}) is now required"


def _counterpart(before, position, new):
    """The parameter that takes the argument, in every way that it could be passed."""
    kind = before["kind"]
    for place, after in enumerate(new):
        by_place = after["kind"] in POSITIONAL and place == position
        by_name = after["kind"] in BY_NAME and after["name"] == before["name"]
        if kind.startswith("VAR"):
            if after["kind"] == kind:
                return after
        elif (by_place or kind not in POSITIONAL) and (by_name or kind not in BY_NAME):
            return after
    return None
