"""The errors a user can meet. Each message names the cause and the next step."""


class TightspanError(Exception):
    """Base of every error that Tightspan raises on purpose."""

    exit_code = 1


class VerificationError(TightspanError):
    """A result claims something that does not hold."""


class InputError(TightspanError, ValueError):
    """A file, an argument or a name cannot be used as given."""

    exit_code = 2


class ServiceError(TightspanError):
    """The database or the broker is out of reach, or cannot be used."""

    exit_code = 3
