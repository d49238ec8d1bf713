"""The service's settings, each read from an environment variable such as NOIDLE_BROKER_URL."""

from typing import Any, Literal

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict


class StartError(RuntimeError):
    """A part of the service cannot start. The message is one line that says what to do."""


class Settings(BaseSettings):
    """The defaults suit a service of a few dozen workers."""

    model_config = SettingsConfigDict(env_prefix="NOIDLE_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default="", repr=False)
    broker_url: str = Field(default="", repr=False)
    api_keys: SecretStr = SecretStr("")
    """Separated by commas. With none, the API asks for no key."""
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


def load_settings(*required: str, **overrides: Any) -> Settings:
    """Read the environment, and insist on the settings named in `required`."""
    try:
        settings = Settings(**overrides)
    except ValidationError as error:
        first = error.errors()[0]
        raise StartError(f"NOIDLE_{str(first['loc'][0]).upper()}: {first['msg']}") from None
    for name in required:
        if not getattr(settings, name):
            raise StartError(
                f"set NOIDLE_{name.upper()}, or use `noidle serve`, which needs no settings"
            )
    return settings
