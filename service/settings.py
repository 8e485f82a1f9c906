"""Settings, read from `VECURVE_*` environment variables."""

import hashlib
import os
import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ByteSize, Field, PositiveInt, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

LONGEST_SOCKET_PATH = 100

Quota = Annotated[ByteSize, Field(gt=0)]


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "vecurve"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="VECURVE_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Field(default_factory=_default_data_dir)
    database_url: str | None = None
    redis_url: str | None = None
    lease_seconds: float = Field(15, ge=0.5)
    max_attempts: PositiveInt = 5
    require_key: bool = False
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    quota_bytes: Quota | None = None
    key_quotas: Annotated[dict[str, Quota | None], NoDecode] = {}
    retention_days: float | None = Field(None, ge=1e-5, le=1e5)

    max_upload_bytes: PositiveInt = 200_000_000
    max_waiting_bytes: PositiveInt = 4_000_000_000
    max_json_bytes: PositiveInt = 50_000_000
    max_json_depth: int = Field(32, ge=5, le=200)
    max_rows: PositiveInt = 2_000_000
    max_columns: PositiveInt = 5_000
    max_levels: PositiveInt = 200
    max_markers: int = Field(500, ge=1, le=500)
    max_grid_points: PositiveInt = 1_000
    max_replicates: PositiveInt = 20_000
    max_curve_values: PositiveInt = 60_000_000
    max_unfinished_jobs: PositiveInt = 250
    max_trials: PositiveInt = 10_000
    max_simulation_work: PositiveInt = 100_000_000_000
    max_wait_seconds: PositiveInt = 120

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, directory: Path) -> Path:
        return directory.expanduser().resolve()

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.upper()

    @field_validator("key_quotas", mode="before")
    @classmethod
    def _by_name(cls, listed: Any) -> Any:
        if not isinstance(listed, str):
            return listed
        pairs = [[part.strip() for part in each.rpartition("=")] for each in listed.split(",")]
        if not all(name for name, _, _ in pairs):
            raise ValueError("write it as lab-a=20GB,lab-b=none")
        return {name: None if size.lower() == "none" else size for name, _, size in pairs}

    @property
    def database(self) -> str:
        return self.database_url or f"sqlite:///{self.data_dir / 'vecurve.db'}"

    @property
    def broker(self) -> str:
        return self.redis_url or f"unix://{self.broker_socket}"

    @property
    def broker_socket(self) -> Path:
        """In the data directory, unless that path is too long for a socket or awkward in a URL."""
        socket = self.data_dir / "broker.sock"
        if len(bytes(socket)) <= LONGEST_SOCKET_PATH and not set("#?%") & set(str(socket)):
            return socket
        name = f"vecurve-{os.getuid()}-{hashlib.sha256(bytes(socket)).hexdigest()[:12]}"
        return Path(tempfile.gettempdir()) / name / "broker.sock"
