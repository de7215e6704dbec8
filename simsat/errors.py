"""The failures that a user can act on. Each is reported as a message, without a traceback."""


class SimsatError(Exception):
    """A check failed."""

    exit_status = 1


class InputError(SimsatError):
    """A file, flag or port cannot be used as given."""

    exit_status = 2


class NoEstimateError(SimsatError):
    """The data cannot support an estimate."""


class ShadowedError(InputError, ImportError):
    """Another file or folder has the name of one of simsat's packages, and hides it."""


class SettingsWarning(UserWarning):
    """The settings can be flown, but are probably not what was meant."""
