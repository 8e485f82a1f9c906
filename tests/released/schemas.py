"""Whether a JSON schema keeps an earlier one's promises. Structure counts, and names do not."""

import math
from dataclasses import dataclass

DEPENDENT_DEFAULTS = {"mixing"}
"""Fields whose default may be left open, to be filled in from the rest of the request. A test
holds what a released request gets for each."""

ECHO = "request"
"""A reply's copy of the request, which gains whatever forms the request gains."""

LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
INNER = ("items", "additionalProperties", "propertyNames")
UNDERSTOOD = {"type", "const", "default", "properties", "required", *LOWER, *UPPER, *INNER}


def same_default(old, new, name):
    """An object that is a default may gain members."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(same_default(value, new.get(key), key) for key, value in old.items())
    return old == new or (new is None and name in DEPENDENT_DEFAULTS)


@dataclass(frozen=True)
class Comparison:
    """Each method gives what is broken, in words. The fields are what `$ref` points into."""

    old_named: dict
    new_named: dict

    def accepts(self, old, new, where):
        """Whatever was accepted still is, with the same defaults."""
        return self._each_form(old, new, where, self._accepts_form)

    def gives(self, old, new, where):
        """Whatever was given still is, and no value has a type that it could not have."""
        before = {form.get("type") for form in _forms(old, self.old_named)}
        after = {form.get("type") for form in _forms(new, self.new_named)}
        gained = set() if None in before else after - before
        broken = [f"{where} may now be {kind or 'anything'}" for kind in sorted(gained, key=str)]
        return broken + self._each_form(old, new, where, self._gives_form)

    def _each_form(self, old, new, where, compare):
        broken, forms = [], _forms(new, self.new_named)
        for form in _forms(old, self.old_named):
            nearest = [compare(form, each, where) for each in forms if _covers(each, form)]
            lost = f"{where} can no longer be {form.get('const', form.get('type', 'anything'))}"
            broken += min(nearest, key=len, default=[lost])
        return broken

    def _accepts_form(self, old, new, where):
        broken = [
            f"{where} has a tighter {key}"
            for key in new
            if (key in LOWER and _tighter(old, new, key, LOWER, 1))
            or (key in UPPER and _tighter(old, new, key, UPPER, -1))
            or (key not in UNDERSTOOD and new[key] != old.get(key))
        ]
        for name in sorted(set(new.get("required", ())) - set(old.get("required", ()))):
            broken.append(f"{where}.{name} is now required")
        for name, before in old.get("properties", {}).items():
            after = new.get("properties", {}).get(name)
            if after is None:
                broken.append(f"{where}.{name} is gone")
                continue
            broken += self.accepts(before, after, f"{where}.{name}")
            optional = name not in old.get("required", ())
            if optional and not same_default(before.get("default"), after.get("default"), name):
                broken.append(f"{where}.{name} has another default")
        for key in INNER:
            if key in new:
                broken += self.accepts(old.get(key, True), new[key], f"{where}[]")
        return broken

    def _gives_form(self, old, new, where):
        broken = []
        for name, before in old.get("properties", {}).items():
            after = new.get("properties", {}).get(name)
            if after is None:
                broken.append(f"{where}.{name} is gone")
                continue
            if name in old.get("required", ()) and name not in new.get("required", ()):
                broken.append(f"{where}.{name} may now be absent")
            compare = self.accepts if name == ECHO else self.gives
            broken += compare(before, after, f"{where}.{name}")
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict):
                broken += self.gives(old[key], new.get(key, True), f"{where}[]")
        return broken


def _forms(schema, named):
    """The alternatives that a schema allows, with each value of an enum as one of its own."""
    if isinstance(schema, bool):
        return [{}] if schema else []
    for key, alternatives in (
        ("$ref", lambda reference: [named[reference.rpartition("/")[2]]]),
        ("anyOf", list),
        ("oneOf", list),
        ("enum", lambda values: [{"const": value} for value in values]),
    ):
        if key in schema:
            rest = {name: value for name, value in schema.items() if name != key}
            return [
                form for each in alternatives(schema[key]) for form in _forms(each | rest, named)
            ]
    return [schema]


def _covers(new, old):
    kinds = old.get("type"), new.get("type")
    return (kinds[1] in (None, kinds[0]) or kinds == ("integer", "number")) and (
        "const" not in new or ("const" in old and old["const"] == new["const"])
    )


def _tighter(old, new, key, side, sign):
    def strictness(schema, bound):
        return sign * schema[bound], bound.startswith("exclusive")

    if "const" in old:
        value = old["const"]
        return strictness(new, key) > (sign * (len(value) if isinstance(value, str) else value), 0)
    before = [strictness(old, bound) for bound in side if bound in old]
    return strictness(new, key) > max(before, default=(-math.inf, False))
