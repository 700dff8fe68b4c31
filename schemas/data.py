"""A job's market data: a matrix in the request, or a choice from an uploaded dataset."""

from collections import Counter
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from schemas.base import AssetName, Strict

DEFAULT_MAX_GAP = 5

MaxGap = Annotated[int, Field(ge=0, le=100_000)]
OnGap = Literal["drop_asset", "drop_periods", "refuse"]


def _real_day(text: str) -> str:
    date.fromisoformat(text)
    return text


Day = Annotated[
    str,
    Field(pattern=r"^[0-9]{4}-[0-9]{2}-[0-9]{2}$", json_schema_extra={"format": "date"}),
    AfterValidator(_real_day),
]


class Data(Strict):
    """Either `assets` with `returns` or `prices`, or a `dataset_id`."""

    assets: list[AssetName] | None = Field(default=None, min_length=1)
    """The name of each column. With `dataset_id`: the assets to use, by default all."""
    returns: list[list[float | None]] | None = None
    """Simple returns as fractions: a row per period, oldest first, a column per asset. null is missing."""
    prices: list[list[float | None]] | None = None
    """In place of `returns`: prices, laid out the same way."""
    dates: list[Annotated[str, Field(max_length=64)]] | None = None
    """One date per row, such as 2024-01-02."""
    benchmark: list[float | None] | AssetName | None = None
    """One value per row, of the same kind as the rows; or the name of a column, which is then not
    investable. Risk is measured against it."""
    dataset_id: str | None = Field(default=None, min_length=1, max_length=100)
    """In place of a matrix: a dataset from POST /datasets."""
    start: Day | None = None
    """Use only the periods that end on or after this day."""
    end: Day | None = None
    """Use only the periods that end on or before this day."""
    max_gap: MaxGap | None = None
    """A price is carried forward over at most this many missing rows. Default: the dataset's, or 5."""
    on_gap: OnGap | None = None
    """What a late listing or a longer gap does: leave that asset out, leave those periods out for all
    assets, or refuse the data. Default: the dataset's, or `drop_asset`."""

    @field_validator("assets")
    @classmethod
    def _distinct(cls, assets: list[str] | None) -> list[str] | None:
        if assets is not None and len(set(assets)) < len(assets):
            name, count = Counter(assets).most_common(1)[0]
            raise ValueError(f"the name {name!r} is used {count} times; each asset needs its own")
        return assets

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(source is not None for source in (self.returns, self.prices, self.dataset_id)) != 1:
            raise ValueError("give exactly one of returns, prices and dataset_id")
        if self.dataset_id is None and self.assets is None:
            raise ValueError("give assets, the name of each column")
        if self.dataset_id is not None and self.dates is not None:
            raise ValueError("a dataset has its own dates; choose among them with start and end")
        if self.dataset_id is not None and isinstance(self.benchmark, list):
            raise ValueError("with dataset_id, benchmark is the name of one of the dataset's columns")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) is after end ({self.end})")
        return self
