"""The operator's settings, read from `HEARTHWATT_*` variables."""

import os
from pathlib import Path

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.documents import InputError, Problem


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="HEARTHWATT_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("hearthwatt-data")
    """Where the SQLite database is kept."""
    database_url: SecretStr | None = None
    """A PostgreSQL URL. Without it, SQLite in the data folder."""
    redis_url: SecretStr | None = None
    """With it, Celery workers run the jobs. Without it, `serve` does."""
    public_url: str | None = Field(None, pattern=r"^https?://[^/\s]+/?$")
    """The address that users open, for links. With `https`, cookies are sent over TLS only."""
    workers: int = Field(default_factory=lambda: min(4, max(2, os.cpu_count() or 2)), ge=2, le=64)
    """Processes that run jobs inside `serve`. One is always kept free of long jobs."""
    short_job_limit_s: float = Field(60, gt=0)
    """A plan or another short job is killed after this time."""
    long_job_limit_s: float = Field(900, gt=0)
    """A long job is killed after this time."""
    solves_per_minute: int = Field(120, ge=1)
    """Plans that one user may ask for."""
    sign_in_attempts: int = Field(10, ge=1)
    """Failed sign-ins per quarter hour for one account from one address."""


def load_settings(data_dir: Path | None = None) -> Settings:
    try:
        return Settings(data_dir=data_dir) if data_dir else Settings()
    except ValidationError as error:
        problems = [Problem(f"HEARTHWATT_{fault['loc'][0]}".upper(), fault["msg"]) for fault in error.errors()]
        raise InputError(problems) from None
