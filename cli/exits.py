"""How a command ends."""

from collections.abc import Sequence
from enum import IntEnum

from schemas.errors import FieldError, TailfrontError


class Exit(IntEnum):
    """The exit codes other than 0. Scripts depend on them."""

    FAILED = 1  # the job or the command failed
    REFUSED = 2  # the arguments, the file or the rules can't be used
    UNAVAILABLE = 3  # the service is away or busy: try again
    UNAUTHORISED = 4
    MISSING = 5  # no such job, or no front yet
    INTERRUPTED = 130  # stopped early; any front that was given is the best so far


class CommandError(TailfrontError):
    """Ends a command with a sentence and an exit code."""

    def __init__(self, exit_code: Exit, detail: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(exit_code.name.lower(), detail, errors)
        self.exit = exit_code
