"""docker-compose.yml: its form, and its own commands and settings run as local processes."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import yaml
from redis import Redis

from service.settings import Settings
from tests.faults.scene import Scene
from tests.support import postgres, trials
from tests.support.needs import need, program
from tests.support.processes import Process, clean_environment, free_port, until
from vecurve import Client

ROOT = Path(__file__).parents[2]
FILE = ROOT / "docker-compose.yml"
PASSWORD = "p@ss/w:rd#1"


def services():
    """Compose substitutes within parsed strings, so an empty default is "" and not null."""

    def substitute(match):
        return PASSWORD if match[1] == "POSTGRES_PASSWORD" else match[2]

    parsed = json.dumps(yaml.safe_load(FILE.read_text())["services"])
    return json.loads(re.sub(r"\$\{(\w+):[-?]([^}]*)\}", substitute, parsed))


def test_the_file_fits_the_compose_schema():
    checker = Path(sys.executable).with_name("check-jsonschema")
    assert (
        subprocess.run([checker, "--builtin-schema", "vendor.compose-spec", FILE]).returncode == 0
    )


def test_compose_accepts_the_file_only_with_a_password():
    command = [program("docker-compose"), "--file", FILE, "config", "-q"]
    statuses = [
        subprocess.run(command, env=os.environ | {"POSTGRES_PASSWORD": password}).returncode
        for password in (PASSWORD, "")
    ]
    assert statuses[0] == 0 != statuses[1]


def test_every_setting_reaches_the_containers_and_the_workers_keep_their_number(tmp_path):
    fixed = {"data_dir", "database_url", "redis_url", "require_key"}
    wanted = {f"VECURVE_{name.upper()}": "7" for name in Settings.model_fields.keys() - fixed}
    chosen = wanted | {"POSTGRES_PASSWORD": "secret", "VECURVE_WORKERS": "3"}
    (tmp_path / ".env").write_text("".join(f"{name}={value}\n" for name, value in chosen.items()))
    command = [program("docker-compose"), "--file", FILE, "--project-directory", tmp_path, "config"]
    found = yaml.safe_load(subprocess.check_output(command))["services"]
    for name in ("api", "worker"):
        assert wanted.items() <= found[name]["environment"].items()
    assert int(found["worker"]["deploy"]["replicas"]) == 3


def test_what_a_deployment_needs():
    found = services()
    lasting = {name: service for name, service in found.items() if name != "migrate"}
    assert [name for name, service in found.items() if "ports" in service] == ["api"]
    assert all(
        service["restart"] == "unless-stopped" and service["healthcheck"]
        for service in lasting.values()
    )
    assert "container_name" not in found["worker"]
    assert {
        volume.split(":")[0] for name in ("postgres", "redis") for volume in found[name]["volumes"]
    } == set(yaml.safe_load(FILE.read_text())["volumes"])
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert re.findall(r"^USER (\S+)", dockerfile, re.MULTILINE) == ["vecurve"]
    copied = {
        name
        for line in re.findall(r"^COPY (?!--)(.*) \S+$", dockerfile, re.MULTILINE)
        for name in line.split()
    }
    assert copied >= {"estimator", "service", "worker", "vecurve", "migrations"}
    assert all(
        (ROOT / name).exists() and f"!{name}\n" in (ROOT / ".dockerignore").read_text()
        for name in copied
    )


def test_the_services_own_commands_run_an_analysis(tmp_path, expected):
    binaries, found = need(postgres.binaries(), "PostgreSQL"), services()
    program("redis-server")
    with ExitStack() as stack:
        wanted = found["postgres"]["environment"]
        server = postgres.Postgres(wanted["POSTGRES_USER"], wanted["POSTGRES_PASSWORD"])
        stack.callback(server.close)
        server.new_database(wanted["POSTGRES_DB"])
        ports = {"5432": server.port, "6379": free_port(), "8000": free_port()}

        def local(text):
            """Containers' names and ports become loopback and free ones; nothing else changes."""
            text = re.sub(r"(?<=[@/])(postgres|redis)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
            return re.sub("|".join(ports), lambda match: str(ports[match[0]]), text)

        def environment(name):
            path = os.pathsep.join(
                [str(Path(sys.executable).parent), str(binaries), os.environ["PATH"]]
            )
            own = {key: local(value) for key, value in found[name].get("environment", {}).items()}
            return (
                clean_environment() | {"PATH": path, "TMPDIR": str(tmp_path), "NO_PROXY": "*"} | own
            )

        def run(name, command):
            return subprocess.run(
                list(map(local, command)), env=environment(name), capture_output=True, text=True
            )

        def healthy(name):
            return run(name, found[name]["healthcheck"]["test"][1:]).returncode == 0

        def start(name, *more):
            command = ["/usr/bin/env", *map(local, found[name]["command"]), *more]
            stack.callback(Process(command, tmp_path / "log", environment(name), cwd=tmp_path).kill)
            until(lambda: healthy(name), f"{name} to be healthy", pause=0.3)

        assert [healthy(name) for name in ("postgres", "redis", "api", "worker")] == [
            True,
            False,
            False,
            False,
        ]
        start("redis", "--bind", "127.0.0.1")
        with Redis("127.0.0.1", ports["6379"], decode_responses=True) as redis:
            assert redis.config_get("appendonly", "maxmemory-policy") == {
                "appendonly": "yes",
                "maxmemory-policy": "noeviction",
            }
        assert run("migrate", found["migrate"]["command"]).returncode == 0
        for name in ("api", "worker", "worker"):
            start(name)

        url = f"http://127.0.0.1:{ports['8000']}"
        assert httpx.get(f"{url}/v1/jobs", trust_env=False).status_code == 401
        with Client(url, run("api", ["vecurve", "keys", "create", "lab"]).stdout) as client:
            assert (
                Scene.numbers(
                    client, client.submit(Scene.REQUEST, client.upload(trials.trial_csv()))
                )
                == expected
            )
