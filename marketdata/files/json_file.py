"""A job request, or its `data` alone, as an uploaded file."""

import json
from dataclasses import replace

import pydantic

from marketdata.files.headings import asset_name
from marketdata.inline import inline_history
from marketdata.json_body import split_json
from marketdata.selection import narrow
from schemas.data import Data
from schemas.dataset import ReadingOptions
from schemas.errors import invalid, pointer
from schemas.history import History
from schemas.limits import Limits

_PATHS: list[tuple[str, ...]] = [("data", "returns"), ("data", "prices"), ("returns",), ("prices",)]
_FORM = 'A JSON file holds {"assets": [...], "returns" or "prices": [[...], ...]}, alone or as a job\'s data.'


def is_json(content: bytes) -> bool:
    """Whether this starts like JSON, in any Unicode encoding."""
    start = content[:256].translate(None, b"\x00\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith((b"{", b"[{", b"[[", b"//", b"```json"))


def json_history(content: bytes, options: ReadingOptions, limits: Limits) -> History:
    """The history that the same data would have inside a job."""
    rest, matrix = split_json(content, limits, _PATHS)
    document = json.loads(rest, parse_int=float)
    if isinstance(document, dict) and "data" in document:
        document = document["data"]
    try:
        data = Data.model_validate_json(json.dumps(document), strict=False)
    except pydantic.ValidationError as error:
        fault = error.errors(include_input=False)[0]
        at = pointer("data", *(str(part)[:60] for part in fault["loc"]))
        raise invalid("invalid_data", f"{at}: {fault['msg']}. {_FORM}", at) from None
    if data.dataset_id is not None:
        raise invalid("invalid_data", _FORM, pointer("data", "dataset_id"))
    kind = "returns" if data.prices is None else "prices"
    given = options.model_dump(exclude_none=True, exclude={"name", "max_gap", "on_gap"})
    if idle := [option for option, value in given.items() if (option, value) != ("kind", kind)]:
        detail = f"A JSON file says how it is to be read, so {idle[0]} doesn't apply. This one holds {kind}."
        raise invalid("idle_option", detail, pointer(idle[0]))
    history = replace(inline_history(data, matrix, limits), max_gap=options.max_gap, on_gap=options.on_gap)
    history = narrow(data, history)
    tidy = tuple(map(asset_name, history.assets))
    return replace(history, assets=tidy) if all(tidy) and len(set(tidy)) == len(tidy) else history
