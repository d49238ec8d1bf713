"""The service's settings, each read from an environment variable such as NOIDLE_BROKER_URL."""

import re
from typing import Literal

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from ..errors import StartError
from ..options import Limits

PATH_PREFIX = r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)+"


class Settings(BaseSettings):
    """The defaults suit a service of a few dozen workers."""

    model_config = SettingsConfigDict(env_prefix="NOIDLE_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default="", repr=False)
    broker_url: str = Field(default="", repr=False)
    api_keys: SecretStr = SecretStr("")
    """Separated by commas. With none, the API asks for no key."""
    allowed_hosts: str = ""
    """Separated by commas: the names besides localhost that a service without keys answers to."""
    path_prefix: str = ""
    """The path under which a proxy offers the API, such as /noidle."""

    max_jobs: int = Field(default=Limits.jobs, ge=1, lt=2**32)
    max_id_length: int = Field(default=Limits.id_length, ge=1, le=10_000)
    max_digits: int = Field(default=Limits.digits, ge=1, le=1000)
    max_exponent: int = Field(default=Limits.exponent, ge=0, le=1000)
    max_json_depth: int = Field(default=Limits.json_depth, ge=3, le=100)
    max_workbook_mb: int = Field(default=Limits.workbook_bytes >> 20, ge=1)
    max_closed_periods: int = Field(default=Limits.closed_periods, ge=0)
    max_precedences: int = Field(default=Limits.precedences, ge=0)
    max_families: int = Field(default=Limits.families, ge=1)
    max_changeovers: int = Field(default=Limits.changeovers, ge=0)
    max_body_mb: int = Field(default=100, ge=1, le=1000)
    """Both databases end at 1 GB a value."""
    max_time_limit: float = Field(default=86_400.0, gt=0, allow_inf_nan=False)
    max_unfinished_runs: int = Field(default=1000, ge=1)
    """For each key."""
    body_pause_seconds: float = Field(default=60.0, gt=0, allow_inf_nan=False)
    """How long a body may stop arriving."""
    spool_mb: int = Field(default=1024, ge=1)
    """The disk space of one API process for bodies that wait to be read; one body at least."""
    large_requests: int = Field(default=2, ge=1, le=16)
    """How many large requests one API process works on at once, each in a process of its own."""

    lease_seconds: float = Field(default=15.0, ge=1, le=3600)
    """How long a silent worker keeps its chunk. It bounds the pause after a crash."""
    max_attempts: int = Field(default=4, ge=1)
    """How many times in a row a chunk may be lost with its worker before its run fails."""
    worker_memory_mb: int = Field(default=1024, ge=384)
    """The budget of one worker process."""
    retention_days: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    """How long a run is kept after its end. With none, until it is deleted."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["text", "json"] = "text"

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: SecretStr) -> SecretStr:
        """A value with no key in it is a mistake, and must not leave the service open."""
        text = keys.get_secret_value()
        if text and not (_listed(text) and all(re.fullmatch("[!-~]+", k) for k in _listed(text))):
            raise ValueError("give keys of printable ASCII without spaces, separated by commas")
        return keys

    @field_validator("allowed_hosts")
    @classmethod
    def _check_hosts(cls, hosts: str) -> str:
        if not all(re.fullmatch(r"[\w.-]+|\[[\da-fA-F:.]+\]", host) for host in _listed(hosts)):
            raise ValueError("give host names, separated by commas, with no scheme, port or *")
        return hosts

    @field_validator("path_prefix")
    @classmethod
    def _check_prefix(cls, prefix: str) -> str:
        prefix = prefix.rstrip("/")
        if prefix and not re.fullmatch(PATH_PREFIX, prefix):
            raise ValueError("give a path such as /noidle, of letters, digits and . _ ~ -")
        if prefix in ("/v1", "/static", "/docs"):
            raise ValueError(f"{prefix} is a path of the service itself")
        return prefix

    @property
    def keys(self) -> list[str]:
        return _listed(self.api_keys.get_secret_value())

    @property
    def hosts(self) -> set[str]:
        return {host.lower().strip("[]") for host in _listed(self.allowed_hosts)}

    @property
    def limits(self) -> Limits:
        return Limits(
            jobs=self.max_jobs,
            id_length=self.max_id_length,
            digits=self.max_digits,
            exponent=self.max_exponent,
            json_depth=self.max_json_depth,
            workbook_bytes=self.max_workbook_mb << 20,
            closed_periods=self.max_closed_periods,
            precedences=self.max_precedences,
            families=self.max_families,
            changeovers=self.max_changeovers,
        )


def _listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def load_settings(
    *required: str, otherwise: str = "use `noidle serve`, which needs no settings"
) -> Settings:
    """Read the environment, and insist on the settings named in `required`."""
    try:
        settings = Settings()
    except ValidationError as error:
        first = error.errors()[0]
        reason = first["msg"].removeprefix("Value error, ")
        raise StartError(f"NOIDLE_{str(first['loc'][0]).upper()}: {reason}") from None
    for name in required:
        if not getattr(settings, name):
            raise StartError(f"set NOIDLE_{name.upper()}; or {otherwise}")
    return settings
