"""What the environment configures."""

from platformdirs import user_data_path
from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from tightspan.errors import InputError


def _default_database_url() -> str:
    return f"sqlite:///{user_data_path('tightspan') / 'tightspan.db'}"


class Settings(BaseSettings):
    """Each field is read from the variable TIGHTSPAN_<FIELD>. An empty variable counts as unset."""

    model_config = SettingsConfigDict(env_prefix="TIGHTSPAN_", env_ignore_empty=True, frozen=True)

    database_url: str = Field(default_factory=_default_database_url, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    lease_seconds: float = Field(default=30, ge=0.5, le=86_400)


def load_settings(database_url: str | None = None, broker_url: str | None = None) -> Settings:
    """The environment's settings, with the given URLs in place of its own."""
    try:
        settings = Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        variable = f"TIGHTSPAN_{fault['loc'][0]}".upper()
        raise InputError(
            f"{variable} cannot be used: {fault['msg'].lower()}; correct it or unset it"
        ) from None
    given = {"database_url": database_url, "broker_url": broker_url}
    return settings.model_copy(update={key: url for key, url in given.items() if url is not None})
