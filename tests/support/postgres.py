"""A PostgreSQL server of the tests' own, so that stopping it harms nobody."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from tests.support.processes import free_port


def binaries():
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or list(
        filter(None, [shutil.which("initdb")])
    )
    return Path(installed[-1]).resolve().parent if installed else None


class Postgres:
    def __init__(self, user="vecurve", password=None):
        self.user, self.password, self.port = user, password, free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="vecurve-postgres-"))
        self._account = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root.
        if self._account:
            shutil.chown(self._folder, self._account)
        authentication = ["--auth=trust"]
        if password:
            (self._folder / "password").write_text(password)
            authentication = ["--auth=scram-sha-256", "--pwfile=password"]
        self._run(
            "initdb",
            "--no-sync",
            "--encoding=UTF8",
            "--locale=C",
            f"--username={user}",
            *authentication,
        )
        self.start()

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self._folder}"
        self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def close(self):
        if (self._folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def new_database(self, name=None):
        name, server = (
            name or f"test_{uuid.uuid4().hex}",
            f"postgresql://{self.user}@127.0.0.1:{self.port}",
        )
        with psycopg.connect(
            f"{server}/postgres", password=self.password, autocommit=True
        ) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, program, *arguments):
        command = [binaries() / program, "--pgdata=data", *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._account, check=True, stdout=subprocess.DEVNULL
        )
