"""The failures that a user can mend. Each message names the cause and the remedy."""


class GeorouteError(Exception):
    """Base of every error that the command line shows without a traceback."""

    exit_status = 1


class InputError(GeorouteError, ValueError):
    """A file, an argument or a combination of them cannot be used."""

    exit_status = 2


class InfeasibleError(GeorouteError):
    """No plan can meet the limits."""

    exit_status = 3


class DownloadError(GeorouteError):
    """A server did not give a whole, usable reply."""

    exit_status = 4
