"""An option is declared once, and every way into noidle follows that declaration."""

import inspect

import pytest
import typer.main

import noidle
from noidle import cli
from noidle.model.machine import MACHINE_OPTIONS
from noidle.options import RUN_OPTIONS
from noidle.reading.options import READ_OPTIONS

OPTIONS = {**RUN_OPTIONS, **READ_OPTIONS}
JOBS = [noidle.Job(duration=1)]


@pytest.mark.parametrize("command", ["solve", "submit"])
def test_each_option_is_a_flag_with_its_help(command):
    parameters = typer.main.get_command(cli.app).commands[command].params
    flags = {flag: parameter for parameter in parameters for flag in parameter.opts}
    for name, option in {**OPTIONS, **MACHINE_OPTIONS}.items():
        assert option.help
        if option.has_flag:
            assert option.help in flags[f"--{name.replace('_', '-')}"].help


def test_each_option_is_in_the_openapi_document_with_its_help(service):
    document = service.http.get("/openapi.json").json()
    bodies = document["paths"]["/v1/runs"]["post"]["requestBody"]["content"]
    form = bodies["multipart/form-data"]["schema"]["properties"]
    members = document["components"]["schemas"]["Submission"]["properties"]
    for name, option in OPTIONS.items():
        assert option.help in form[name]["description"]
        if option.in_json:
            assert option.help in members[name]["description"]
        else:
            assert name not in members


@pytest.mark.parametrize(
    ("function", "options"),
    [(noidle.solve, OPTIONS), (noidle.Client.submit, OPTIONS), (noidle.read, READ_OPTIONS)],
)
def test_each_option_is_a_keyword_with_its_default(function, options):
    parameters = inspect.signature(function).parameters
    for name, option in options.items():
        assert parameters[name].kind is inspect.Parameter.KEYWORD_ONLY
        assert parameters[name].default == option.default


@pytest.mark.parametrize(
    "jobs", [JOBS, b"duration\n1\n", noidle.read(JOBS)], ids=["list", "file", "instance"]
)
@pytest.mark.parametrize("keyword", ["epsilom", "timezone"])
def test_a_misspelt_keyword_is_a_type_error(service, jobs, keyword):
    with noidle.Client(service.url) as client:
        for function in (noidle.read, noidle.solve, client.submit):
            with pytest.raises(TypeError, match=keyword):
                function(jobs, **{keyword: None})
