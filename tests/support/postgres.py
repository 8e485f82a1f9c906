"""A PostgreSQL server of the tests' own, so that stopping it harms nobody."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg

from tests.support.processes import alive, free_port, until


def binaries():
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or list(
        filter(None, [shutil.which("initdb")])
    )
    return Path(installed[-1]).resolve().parent if installed else None


class Postgres:
    def __init__(self, user="vecurve", password=None, small_disk=None):
        """With `small_disk`, a folder, the tables are kept there and the log elsewhere."""
        self.user, self.password, self.port = user, password, free_port()
        self._frozen = []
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
        self._tablespace = ""
        if small_disk:
            if self._account:
                shutil.chown(small_disk, self._account)
            self._execute(f"CREATE TABLESPACE small LOCATION '{small_disk}'")
            self._tablespace = " TABLESPACE small"

    def start(self):
        options = f"-p {self.port} -h 127.0.0.1 -k {self._folder}"
        self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=immediate")

    def kill(self):
        """Every process at once, with no chance to tidy up."""
        self.freeze()
        killed, self._frozen = self._frozen, []
        for process in killed:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        until(lambda: not alive(killed), "PostgreSQL to end")
        # Its last owner may linger as a zombie, which the next server would take for alive.
        for lock in (self._folder / "data/postmaster.pid", *self._folder.glob(".s.*.lock")):
            lock.unlink()

    def freeze(self, only=None):
        """The whole server, or the sessions with these process ids."""
        first = psutil.Process(int((self._folder / "data/postmaster.pid").read_text().split()[0]))
        if only is None:
            first.suspend()
            self._frozen.append(first)
        for process in first.children():
            if only is None or process.pid in only:
                with suppress(psutil.NoSuchProcess):
                    process.suspend()
                    self._frozen.append(process)

    def wake(self):
        while self._frozen:
            with suppress(psutil.NoSuchProcess):
                self._frozen.pop().resume()

    def close(self):
        self.wake()
        if (self._folder / "data/postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def new_database(self, name=None):
        name = name or f"test_{uuid.uuid4().hex}"
        self._execute(f"CREATE DATABASE {name}{self._tablespace}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://{self.user}@127.0.0.1:{self.port}/{name}"

    def _execute(self, statement):
        url = self._url("postgres")
        with psycopg.connect(url, password=self.password, autocommit=True) as connection:
            connection.execute(statement)

    def _run(self, program, *arguments):
        command = [binaries() / program, "--pgdata=data", *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._account, check=True, stdout=subprocess.DEVNULL
        )
