"""Lists what users' programs can rely on, a fact a line: python -m tests.released.surface

The output for a release is kept beside this file, under the name of its commit. Never edit or
remove such a list: every later version must still offer all of it.
"""

import inspect
import os
import tempfile
from importlib import import_module

import typer.main

import noidle
from noidle import cli

JOBS = [
    noidle.Job(id="A", release=0, duration=1, due=1),
    noidle.Job(id="B", release=10, duration=1, due=11),
]
# The attributes that docs/python.md offers on objects whose classes are not in `__all__`, and
# those of an Instance and a Result, which have internal ones as well.
DOCUMENTED = {
    "Instance": "__len__ __iter__ ids warnings columns",
    "Instance.columns[]": "heading field unit",
    "Result": """objective lower_bound gap stop_reason measure unit schedule sequence explanation
        initial_objective with_idle history progress job_count reduced_jobs options warnings
        to_dict export""",
    "Result.schedule": "__len__ __iter__ __getitem__",
    "Result.schedule[]": "id start end lateness",
    "Result.explanation": """start end critical_job forcing_job bottleneck late_jobs restarts
        idle_time summary""",
    "Result.history[]": "seconds objective lower_bound",
    "Result.progress": "chunks_done chunks_total nodes",
    "Result.options": "algorithm epsilon allow_idle exhaustive time_limit",
}


def surface():
    return sorted({*library(), *commands(), *routes(), *settings()})


def library():
    for name in noidle.__all__:
        member = getattr(noidle, name)
        yield f"python {name}"
        if name not in ("Instance", "Result", "Run"):  # which users get, and do not construct
            yield from _arguments(name, member)
        if inspect.isclass(member):
            yield from (f"python {name} is a {base.__name__}" for base in member.__mro__[1:-1])
    result = noidle.solve(JOBS, initial_sequence="input", compare_idle=True)
    objects = {
        "Instance": noidle.read(JOBS),
        "Instance.columns[]": noidle.read(JOBS).columns[0],
        "Result": result,
        "Result.schedule": result.schedule,
        "Result.schedule[]": result.schedule[0],
        "Result.explanation": result.explanation,
        "Result.history[]": result.history[0],
        "Result.progress": result.progress,
        "Result.options": result.options,
    }
    for name, value in objects.items():
        yield from _attributes(name, value, DOCUMENTED[name].split())
    for value in (JOBS[0], noidle.Limits(), noidle.InputError("m"), noidle.ServiceError("m")):
        yield from _attributes(type(value).__name__, value, _public(value) - _public(ValueError()))
    with noidle.Client() as client:
        yield from _attributes("Client", client, {*_public(client), "__enter__", "__exit__"})
    yield from (f"python Run.{name}" for name in {*noidle.Run.__dataclass_fields__, "done"})
    yield from (f"python Result.to_dict() has {key}" for key in _keys(result.to_dict()))


def _public(value):
    return {name for name in dir(value) if not name.startswith("_")}


def _attributes(owner, value, names):
    for name in names:
        if hasattr(value, name):
            yield f"python {owner}.{name}"
            if inspect.ismethod(method := getattr(value, name)) and not name.startswith("_"):
                yield from _arguments(f"{owner}.{name}", method)


def _arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        argument = f"python {name}({parameter.name})"
        if parameter.kind == parameter.VAR_KEYWORD:
            (keywords,) = parameter.annotation.__args__
            yield from (f"python {name}({key}) by name" for key in keywords.__annotations__)
            continue
        yield f"{argument} by name"
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{argument} in place {place}"
        if parameter.default is not parameter.empty:
            yield f"{argument} is optional"
        if isinstance(parameter.default, int | float | str):
            yield f"{argument} defaults to {parameter.default!r}"


def _keys(value, path=""):
    if isinstance(value, dict):
        for key, member in value.items():
            yield f"{path}{key}"
            yield from _keys(member, f"{path}{key}.")
    elif isinstance(value, list) and value:
        yield from _keys(value[0], f"{path[:-1]}[].")


def commands():
    root = typer.main.get_command(cli.app)
    for name, command in {"": root, **root.commands}.items():
        prefix = f"command noidle {name}".rstrip()
        yield prefix
        positional = [p for p in command.params if p.param_type_name == "argument"]
        for place, argument in enumerate(positional):
            yield f"{prefix} takes {argument.metavar} in place {place}"
        for option in (p for p in command.params if p not in positional):
            kind = "alone" if option.is_flag else "with a value"
            for flag in option.opts:
                yield f"{prefix} {flag} {kind}"
                if option.multiple:
                    yield f"{prefix} {flag} repeats"
                if option.envvar:
                    yield f"{prefix} {flag} from {option.envvar}"
                if option.default not in (None, False):
                    yield f"{prefix} {flag} defaults to {option.default}"


def _service_settings(**values):
    return import_module("noidle.api.context").Settings(**values)


def settings():
    for name in type(_service_settings()).model_fields:
        yield f"setting NOIDLE_{name.upper()}"


def routes():
    with tempfile.TemporaryDirectory() as folder:
        urls = {
            "database_url": f"sqlite:///{os.path.join(folder, 'unused.db')}",
            "broker_url": f"redis+socket://{os.path.join(folder, 'unused.sock')}",
        }
        context = import_module("noidle.api.context").Context(_service_settings(**urls))
        document = import_module("noidle.api.app").create_app(context).openapi()
        context.close()
    schemas = document["components"]["schemas"]
    yield from (f"openapi schema {name}" for name in schemas)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route = f"route {method.upper()} {path}"
            yield f"{route} is called {operation['operationId']}"
            for parameter in operation.get("parameters", ()):
                where = f"{route} {parameter['in']} {parameter['name']}"
                yield from _fields(parameter["schema"], schemas, where, is_sent=True)
                if not parameter["required"]:
                    yield f"{where} is optional"
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                yield from _fields(body["schema"], schemas, f"{route} takes {kind} ", is_sent=True)
            for status, response in operation["responses"].items():
                yield f"{route} answers {status}"
                for kind, body in response.get("content", {}).items():
                    yield f"{route} answers {status} {kind}"
                    if reference := body.get("schema", {}).get("$ref"):
                        name = reference.rpartition("/")[2]
                        yield f"{route} answers {status} with {name}"
                        yield from _fields(schemas[name], schemas, f"answer {name}", is_sent=False)


def _fields(schema, schemas, path, *, is_sent):
    """What a user sends may stay optional, and what the service answers must stay present."""
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for choice in schema.get("anyOf", ()):
        yield from _fields(choice, schemas, path, is_sent=is_sent)
    if "type" in schema:
        yield f"{path} may be {schema['type']}"
    yield from (f"{path} may be {value!r}" for value in schema.get("enum", ()))
    if "items" in schema:
        yield from _fields(schema["items"], schemas, f"{path}[]", is_sent=is_sent)
    for name, member in schema.get("properties", {}).items():
        yield from _fields(member, schemas, f"{path}.{name}", is_sent=is_sent)
        if (name in schema.get("required", ())) != is_sent:
            yield f"{path}.{name} is {'optional' if is_sent else 'always there'}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
