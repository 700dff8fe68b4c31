"""Market data as it was given: aligned by date, with its gaps still open."""

from dataclasses import dataclass
from typing import Literal

from schemas.data import DEFAULT_MAX_GAP, OnGap
from schemas.errors import Notice
from schemas.table import Floats


@dataclass(frozen=True)
class History:
    """Prices or simple returns, oldest row first, NaN where missing.

    A dataset is stored in this form, so that the missing-data policy sees only a job's own assets and dates.
    """

    assets: tuple[str, ...]
    values: Floats  # rows x assets
    # An `index` of total return moves like an `adjusted` price, but no share trades at it.
    holds: Literal["prices", "adjusted", "index", "returns"]
    dates: tuple[str, ...] | None = None  # ISO 8601
    benchmark: Floats | None = None  # one per row, of the same kind as the values
    traded: Floats | None = None  # rows x assets: unadjusted prices, where they are not the values
    max_gap: int = DEFAULT_MAX_GAP
    on_gap: OnGap = "drop_asset"
    warnings: tuple[Notice, ...] = ()  # from reading

    @property
    def is_prices(self) -> bool:
        """Whether a return takes two rows."""
        return self.holds != "returns"

    @property
    def labels(self) -> tuple[str, ...]:
        """What messages call each row."""
        return self.dates or tuple(f"row {row + 1}" for row in range(len(self.values)))
