"""What every request and reply model shares."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

AssetName = Annotated[str, Field(min_length=1, max_length=200)]


class Strict(BaseModel):
    """A request part: unknown fields, coerced types and non-finite numbers are refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Reply(BaseModel):
    """A reply part. Unknown fields are ignored, so that a record from a later release still opens."""

    model_config = ConfigDict(use_attribute_docstrings=True)


def omitted() -> Any:
    """The default of a reply field that is left out of the JSON when it doesn't apply."""
    return Field(default=None, exclude_if=lambda value: value is None)
