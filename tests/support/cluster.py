"""A deployment in separate processes, any of which a test may strike."""

import httpx
import psutil

from service.runtime.embedded_broker import server_binary
from service.settings import Settings
from service.store import keys, schema
from service.store.database import Database
from tests.support.forks import PROGRAMS, Forked, parent_of
from tests.support.processes import (
    VECURVE,
    Log,
    Process,
    accepts,
    clean_environment,
    free_port,
    until,
    vecurve,
)
from vecurve import Client


class Cluster:
    def __init__(self, folder, database_url=None, workers=1, concurrency=2, **settings):
        self.folder, self.concurrency = folder, concurrency
        self.port, self.redis_port = free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = settings | {
            "data_dir": folder,
            "database_url": database_url or f"sqlite:///{folder}/test.db",
            "redis_url": f"redis://127.0.0.1:{self.redis_port}/0",
        }
        self.database = Database(Settings(**self.settings))
        schema.migrate(self.database)
        self.log, self._started = Log(folder / "log"), []
        self.client = Client(self.url)
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=120)
        self.start_redis()
        self.workers = [self._worker() for _ in range(workers)]
        self.start_api()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._started:
            if not process.waited_for:
                process.kill()
        self.client.close()
        self.http.close()
        self.database.close()

    def start_redis(self):
        options = [
            "--port",
            self.redis_port,
            "--bind",
            "127.0.0.1",
            "--save",
            "",
            "--dir",
            self.folder,
        ]
        self.redis = self._start([server_binary(), *options])
        until(lambda: accepts(self.redis_port), "Redis")

    def start_api(self):
        self.api = self._api()
        until(lambda: accepts(self.port), "the API")
        until(lambda: self.http.get("/healthz").is_success, "the API's health")

    def start_worker(self):
        self.workers.append(self._worker())
        return self.workers[-1]

    def children(self):
        return [child for each in self.workers for child in psutil.Process(each.pid).children()]

    def command(self, *arguments):
        return vecurve(*arguments, **self.settings)

    def client_with_key(self, name):
        with self.database.write() as session:
            return Client(self.url, keys.create(session, name), retry_seconds=0)

    def database_files(self):
        return list(self.folder.glob("test.db*"))

    def metric(self, name):
        (line,) = (
            line
            for line in self.http.get("/metrics").text.splitlines()
            if line.startswith(f"{name} ")
        )
        return float(line.split()[1])

    def _api(self):
        return self._start([VECURVE, "serve", "--port", self.port, "--workers", 0])

    def _worker(self):
        return self._start([VECURVE, "worker", "--concurrency", self.concurrency])

    def _start(self, command):
        self._started.append(Process(command, self.log.path, clean_environment(**self.settings)))
        return self._started[-1]


class ForkedCluster(Cluster):
    """Starts in a fraction of the time. It is no measure of memory, which forks share."""

    def __init__(self, folder, database_url=None, workers=1, **options):
        for program in PROGRAMS if workers else ():
            parent_of(program)  # They import side by side.
        super().__init__(folder, database_url, workers, **options)

    def _api(self):
        return self._fork("service", "serve", "--port", self.port, "--workers", 0)

    def _worker(self):
        return self._fork("worker", self.concurrency)

    def _fork(self, program, *arguments):
        environment = clean_environment(**self.settings)
        self._started.append(Forked(program, arguments, self.log.path, environment))
        return self._started[-1]
