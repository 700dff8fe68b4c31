"""A job request, as it arrives and as it is stored."""

from typing import Self

from pydantic import Field

from schemas.data import Data
from schemas.spec import JobSpec


class JobRequest(JobSpec):
    """One optimisation. Only `data` is required. Figures are fractions per period of the data."""

    name: str | None = Field(default=None, max_length=200)
    """A label of your own, returned with the job."""
    data: Data
    """The market history."""
    callback_url: str | None = Field(default=None, max_length=2000)
    """Gets a signed POST when the job ends. Its host must be on the operator's allow-list."""

    def without_series(self) -> Self:
        """The request as it is stored: the numbers are in a blob, so their lists are emptied."""
        series = ("returns", "prices", "dates", "benchmark")
        emptied: dict[str, list[float]] = {
            name: [] for name in series if isinstance(getattr(self.data, name), list)
        }
        return self.model_copy(update={"data": self.data.model_copy(update=emptied)})
