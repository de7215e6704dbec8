"""The failures that a user can act on. Each is reported as a message, without a traceback."""

from collections.abc import Sequence


class SimsatError(Exception):
    """A check failed."""

    exit_status = 1


class InputError(SimsatError):
    """A file, flag or port cannot be used as given."""

    exit_status = 2


class UnknownKeysError(InputError):
    """Overrides name keys that the profile lacks. They may be meant for another kind of file."""

    def __init__(self, message: str, keys: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.keys = keys


class NoEstimateError(SimsatError):
    """The data cannot support an estimate."""


class ShadowedError(InputError, ImportError):
    """Another file or folder has the name of one of simsat's packages, and hides it."""


class SettingsWarning(UserWarning):
    """The settings can be flown, but are probably not what was meant."""
