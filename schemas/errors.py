"""Errors and warnings, as raised inside and as shown to a client."""

from collections.abc import Sequence
from typing import Any

from schemas.base import Reply


class Notice(Reply):
    """A warning: the work goes on, but the user should know."""

    code: str
    """A stable name for this kind of warning."""
    detail: str
    """What was seen, in the user's terms."""


class FieldError(Reply):
    """One fault in a request."""

    pointer: str
    """The field at fault, as a JSON Pointer into the request."""
    detail: str
    """What is wrong with it."""


class TailfrontError(Exception):
    """The root of every error whose `detail` is meant for the user."""

    def __init__(self, code: str, detail: str, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(detail)
        self.code = code
        self.detail = detail
        self.errors = list(errors)

    def __reduce__(self) -> tuple[Any, ...]:
        # Lets the error cross a process boundary whatever a subclass's constructor takes.
        return type(self).__new__, (type(self), self.detail), self.__dict__


class InvalidInputError(TailfrontError):
    """A request or file that can't be used as it is: a 422."""


def invalid(code: str, detail: str, *pointers: str) -> InvalidInputError:
    """One cause, laid at each of the fields that share the blame."""
    return InvalidInputError(code, detail, [FieldError(pointer=at, detail=detail) for at in pointers])


def pointer(*parts: str | int) -> str:
    """A JSON Pointer (RFC 6901), safe for names that hold a slash or a tilde."""
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in parts)
