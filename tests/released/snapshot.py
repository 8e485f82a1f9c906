"""`python -P tests/released/snapshot.py RELEASE`: saves what a release offers to its users.

Run it once for each release, with PYTHONPATH naming that release's checkout. The files of earlier
releases stay as they are.
"""

import dis
import inspect
import json
import re
import sys
import tempfile
from pathlib import Path

import typer
from pydantic import BaseModel, TypeAdapter
from pydantic_core import to_jsonable_python

import estimator
import service
import vecurve
from service.api.app import create_app
from service.api.context import Service
from service.cli.main import app
from service.settings import Settings

PROSE = {"title", "description", "examples", "deprecated", "discriminator"}
OURS = ("estimator", "vecurve")


def snapshot():
    with tempfile.TemporaryDirectory() as folder:
        document = create_app(Service(Settings(data_dir=folder))).openapi()
    return {
        "operations": {
            f"{method.upper()} {path}": _operation(operation)
            for path, methods in document["paths"].items()
            for method, operation in methods.items()
        },
        "schemas": {name: _bare(each) for name, each in document["components"]["schemas"].items()},
        "commands": dict(_commands("vecurve", typer.main.get_command(app))),
        "settings": _settings(),
        "names": {
            name: described
            for package in (estimator, vecurve)
            for public in package.__all__
            for name, described in _names(f"{package.__name__}.{public}", getattr(package, public))
        },
    }


def _bare(schema):
    """A JSON schema without its prose."""
    if isinstance(schema, list):
        return [_bare(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    bare = {key: _bare(value) for key, value in schema.items() if key not in PROSE}
    if "properties" in schema:
        bare["properties"] = {name: _bare(each) for name, each in schema["properties"].items()}
    if "default" in schema:
        bare["default"] = schema["default"]
    return bare


def _fields(schemas, required):
    return {"type": "object", "properties": schemas, "required": required}


def _operation(operation):
    def content(message):
        return {media: _bare(each["schema"]) for media, each in message.get("content", {}).items()}

    parameters = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    return {
        "parameters": _fields(
            {name: _bare(each["schema"]) for name, each in parameters.items()},
            [name for name, each in parameters.items() if each.get("required")],
        ),
        "body": content(operation.get("requestBody", {})),
        "needs_body": operation.get("requestBody", {}).get("required", False),
        "responses": {status: content(each) for status, each in operation["responses"].items()},
    }


def _commands(name, command):
    """Each command's flags and arguments, as the fields of a JSON schema."""
    schemas, required = {}, []
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        schema = _bare(TypeAdapter(each.type_descriptor.annotation).json_schema())
        given = {"minimum": each.min, "maximum": each.max, "default": each.default}
        schema |= {key: value for key, value in given.items() if value is not None}
        spellings = each.opts + each.secondary_opts + ([f"${each.envvar}"] if each.envvar else [])
        if each in arguments:
            spellings = [f"argument {arguments.index(each) + 1}"]
        schemas |= dict.fromkeys(spellings, to_jsonable_python(schema))
        required += spellings[:1] if each.required else []
    yield name, _fields(schemas, required)
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _settings():
    """The service's settings, and the variables that the code reads by name."""
    schema, prefix = _bare(Settings.model_json_schema()), Settings.model_config["env_prefix"]
    named = {
        variable: {}
        for package in (service, vecurve)
        for file in sorted(Path(package.__file__).parent.rglob("*.py"))
        for variable in re.findall(r'(?:environ\.get\(|envvar=)"(VECURVE_\w+)"', file.read_text())
    }
    return _fields(
        named | {prefix + name.upper(): each for name, each in schema["properties"].items()},
        [prefix + name.upper() for name in schema.get("required", [])],
    )


def _names(name, value):
    """A public name, and the public members of a class."""
    if not inspect.isclass(value):
        yield name, {"call": _call(value)} if inspect.isfunction(value) else {}
        return
    ours = [base for base in value.__mro__ if base.__module__.startswith(OURS)]
    bases = [base.__name__ for base in value.__mro__[1:] if issubclass(base, Exception)]
    built = issubclass(value, BaseModel) or inspect.isfunction(value.__init__)
    yield name, {"caught_as": bases} | ({"call": _call(value)} if built else {})
    for base in reversed(ours):
        for member in (*inspect.get_annotations(base), *_set_in_init(base)):
            if not member.startswith("_"):
                yield f"{name}.{member}", {}
        for member, each in vars(base).items():
            if member in ("__enter__", "__exit__"):
                yield f"{name}.{member}", {}
            elif not member.startswith("_") and hasattr(each, "__get__"):
                yield from _names(f"{name}.{member}", getattr(each, "__func__", each))


def _set_in_init(base):
    steps = dis.get_instructions(base.__init__) if "__init__" in vars(base) else ()
    return [step.argval for step in steps if step.opname == "STORE_ATTR"]


def _call(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": _plain(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def _plain(value):
    return to_jsonable_python(value, fallback=repr)


def _one_entry_a_line(sections):
    def entries(section):
        return ",\n".join(
            f"{json.dumps(name)}:{json.dumps(entry, separators=(',', ':'))}"
            for name, entry in section.items()
        )

    parts = (f'"{name}":{{\n{entries(section)}\n}}' for name, section in sections.items())
    return "{" + ",\n".join(parts) + "}\n"


if __name__ == "__main__":
    Path(__file__).with_name(f"{sys.argv[1]}.json").write_text(_one_entry_a_line(snapshot()))
