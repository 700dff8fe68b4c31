"""Cutting the matrix out of a JSON body, so that its millions of numbers never exist as Python objects."""

import json
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import orjson

from schemas.errors import InvalidInputError, invalid, pointer
from schemas.limits import Limits
from schemas.problem import TooLargeError
from schemas.wording import quoted

# Everything but the matrix is parsed into objects, at up to 30 times its size.
_MAX_REST_BYTES = 8_000_000
_MAX_CELL_BYTES = 1024
_STRING = rb'"(?:[^"\\]++|\\.)*+"'
_TO_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|(' + _STRING + rb"))*+([\[\]{}])", re.DOTALL)
_CELL = re.compile(rb"(?:" + _STRING + rb'|[^",]++)*+', re.DOTALL)
_NEXT = re.compile(rb"[ \t\r\n]*+(.?)", re.DOTALL)
_NUMERIC = b"0123456789.,-+eE \t\r\nnul"


@dataclass
class Matrix:
    """The rows of `returns` or `prices`. Faults wait here until the assets' names are known."""

    cells: "array[float]" = field(default_factory=lambda: array("d"))  # row after row; NaN for null
    widths: list[int] = field(default_factory=list)
    bad_cell: tuple[int, int, str] | None = None  # the first one's row, column and text


def split_request(body: bytes, limits: Limits) -> tuple[bytes, Matrix | None]:
    """The request as UTF-8 JSON with `[]` in place of its matrix, and that matrix if it has one."""
    return split_json(body, limits, [("data", "returns"), ("data", "prices")])


def split_json(body: bytes, limits: Limits, paths: list[tuple[str, ...]]) -> tuple[bytes, Matrix | None]:
    """Cut out the matrix found at one of `paths`, checking the nesting on the way."""
    body = _as_utf8(body)
    kept: list[bytes] = []
    keys: list[str] = []
    matrix = None
    at = start = spent = 0
    # Only an asset's bounds and a group have brackets of their own.
    for _ in range(4 * limits.max_assets + 10_000):
        found = _TO_BRACKET.match(body, at, start + _MAX_REST_BYTES - spent)
        if found is None:
            break
        at = found.end()
        if found[2] in b"]}":
            del keys[-1:]
            continue
        keys.append(_key(found[1]) if len(keys) <= 2 else "")
        limits.check("max_nesting", len(keys), "levels of nesting", "")
        if found[2] == b"[" and tuple(keys[1:]) in paths:
            kept.append(body[start:at])
            spent += at - start
            matrix = Matrix()
            at = start = _read_rows(body, at, matrix, limits, pointer(*keys[1:]))
    else:
        raise invalid("too_many_values", "The JSON has more lists and objects than any request needs.", "")
    if spent + len(body) - start > _MAX_REST_BYTES:
        raise TooLargeError(
            "body_too_large",
            f"Apart from a list of rows in data.returns or data.prices, a request is limited to "
            f"{_MAX_REST_BYTES:,} bytes.",
        )
    rest = b"".join([*kept, body[start:]])
    _check_syntax(rest)
    return rest, matrix


def _as_utf8(body: bytes) -> bytes:
    """Windows tools write JSON with a byte-order mark, or as UTF-16."""
    encoding = json.detect_encoding(body)
    if encoding == "utf-8-sig":
        return body[3:]
    try:
        return body if encoding == "utf-8" else body.decode(encoding).encode()
    except UnicodeError:
        raise _malformed("it is not UTF-8 text") from None


def _key(token: bytes | None) -> str:
    try:
        return str(orjson.loads(token)) if token else ""
    except orjson.JSONDecodeError:
        return ""


def _check_syntax(rest: bytes) -> None:
    def distinct(pairs: list[tuple[str, Any]]) -> None:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise _malformed(f"the key {quoted(key)} appears {count} times in one object")

    try:
        json.loads(rest.decode(), object_pairs_hook=distinct, parse_int=len, parse_float=len)
    except UnicodeDecodeError:
        raise _malformed("it is not UTF-8 text") from None
    except json.JSONDecodeError as error:
        # A line and column would be wrong, now that the matrix is gone.
        near = error.doc[max(0, error.pos - 25) : error.pos + 25]
        raise _malformed(f"{error.msg.lower()} near {quoted(near)}" if near else "it is empty") from None


def _malformed(cause: str, at: str = "") -> InvalidInputError:
    return invalid("invalid_json", f"The body is not valid JSON: {cause}.", at)


def _read_rows(body: bytes, at: int, matrix: Matrix, limits: Limits, where: str) -> int:
    """Read the rows that start at `at`, and return the place of the bracket that closes the matrix."""
    mark, at = _next(body, at)
    if mark == b"]":
        return at - 1
    while True:
        row = len(matrix.widths)
        if mark in b"]":
            raise _malformed(f"the matrix breaks off after row {row}", where)
        if mark != b"[":
            detail = f"Row {row + 1} is not a list. The matrix is a list of rows, each a list of numbers."
            raise invalid("bad_matrix", detail, f"{where}/{row}")
        mark, at = _next(body, _read_row(body, at, matrix, limits, where) + 1)
        if mark == b"]":
            return at - 1
        if mark != b",":
            raise _malformed(f"a comma or a closing bracket must follow row {row + 1}", where)
        mark, at = _next(body, at)


def _next(body: bytes, at: int) -> tuple[bytes, int]:
    found = _NEXT.match(body, at)
    assert found is not None
    return found[1], found.end()


def _read_row(body: bytes, at: int, matrix: Matrix, limits: Limits, where: str) -> int:
    """Read the row whose cells start at `at`, and return the place of its closing bracket."""
    row = len(matrix.widths)
    end = body.find(b"]", at)
    if end < 0:
        raise _malformed(f"it ends inside row {row + 1}", where)
    width = body.count(b",", at, end) + 1
    # Prices have a row more than they have scenarios; the exact check follows when the kind is known.
    limits.check_shape(width, row, where)
    if end - at > width * _MAX_CELL_BYTES:
        raise invalid("bad_matrix", f"Row {row + 1} is far too long for its numbers.", f"{where}/{row}")
    text = body[at:end]
    values = _numbers(text)
    if values is None:
        found = _TO_BRACKET.match(body, at, at + width * _MAX_CELL_BYTES + 1)
        if found is None or found[2] != b"]":
            detail = f"Row {row + 1} must be a flat list of numbers."
            raise invalid("bad_matrix", detail, f"{where}/{row}")
        end = found.end() - 1
        matrix.bad_cell = matrix.bad_cell or (row, *_first_bad_cell(body[at:end]))
    else:
        width = len(values)
        # A ragged matrix is refused later; keeping its cells would get round the limit on them.
        if width == (matrix.widths or [width])[0]:
            matrix.cells.fromlist(values)
    matrix.widths.append(width)
    return end


def _numbers(text: bytes) -> list[float] | None:
    """The values of comma-separated JSON numbers and nulls, or None if there is anything else."""
    if text.translate(None, _NUMERIC):
        return None
    try:
        values: list[Any] = orjson.loads(b"[" + text + b"]")
    except orjson.JSONDecodeError:
        return None
    return [float("nan") if value is None else value for value in values] if b"n" in text else values


def _first_bad_cell(text: bytes) -> tuple[int, str]:
    at = column = 0
    while True:
        found = _CELL.match(text, at)
        assert found is not None
        if not _numbers(found[0]) or found.end() >= len(text):
            return column, found[0].strip()[:80].decode(errors="replace")
        at, column = found.end() + 1, column + 1
