"""docker-compose.yml, without a Docker engine: its own commands and settings, as processes."""

import re
import socket
from contextlib import ExitStack
from pathlib import Path

import yaml

from noidle.service.settings import Settings
from tests.support.harness import Api, Process
from tests.support.instances import TIGHT
from tests.support.servers import until

ROOT = Path(__file__).resolve().parents[2]
FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]


def test_the_file_follows_the_compose_specification(tmp_path):
    command = ["check-jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    process = Process(command, tmp_path / "log")
    assert process.wait() == 0, process.log


def test_only_the_api_is_published_and_workers_can_be_scaled():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}
    # Inside its container it listens on every interface, which without keys needs consent.
    assert "--allow-no-keys" in SERVICES["api"]["command"]
    assert "container_name" not in SERVICES["worker"]
    assert re.findall(r"^USER (\w+)", (ROOT / "Dockerfile").read_text(), re.M) == ["noidle"]


def test_every_setting_reaches_the_containers_and_no_password_goes_into_a_url():
    environment = SERVICES["api"]["environment"]
    assert {f"NOIDLE_{name.upper()}" for name in Settings.model_fields} <= set(environment)
    assert environment["PGPASSWORD"] == SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"]
    assert "$" not in environment["NOIDLE_DATABASE_URL"]


def test_its_commands_settings_and_health_checks_make_a_service(
    kernels, postgres, redis_server, tmp_path
):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    # Only the addresses differ from the file's.
    addresses = {
        "postgresql://noidle@postgres/noidle": postgres.new_database(),
        "redis://redis:6379/0": redis_server.url,
        "0.0.0.0": "127.0.0.1",
        "8000": port,
    }

    def local(text):
        text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text)
        return re.sub("|".join(map(re.escape, addresses)), lambda m: addresses[m[0]], text)

    with ExitStack() as stack:

        def start(name, command=None):
            service = SERVICES[name]
            env = {key: local(value) for key, value in service["environment"].items() if value}
            log = tmp_path / f"{name}-{len(list(tmp_path.iterdir()))}.log"
            process = Process(map(local, command or service["command"]), log, env)
            stack.callback(process.kill)
            return process

        def healthy(name):
            return start(name, SERVICES[name]["healthcheck"]["test"][1:]).wait() == 0

        assert start("migrate").wait() == 0
        assert not healthy("worker")
        running = [start("api"), start("worker")]
        running[0].expect("listening")
        until(lambda: healthy("api") and healthy("worker"), what="the health checks")
        api = Api().connect(f"http://127.0.0.1:{port}")
        with api.http:
            assert api.solve(TIGHT)["objective"] == 102
        assert [process.stop() for process in running] == [0, 0]
