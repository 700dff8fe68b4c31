"""Asset names, as users spell and misspell them."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from engine.model.arrays import Indices
from schemas import wording
from schemas.errors import invalid, pointer


class Names:
    def __init__(self, assets: Sequence[str]) -> None:
        self.assets = assets
        self.column = {name: i for i, name in enumerate(assets)}

    def __len__(self) -> int:
        return len(self.assets)

    def columns(self, names: Iterable[str], *field: str | int) -> Indices:
        """The columns of the names in a request's list or object; a 422 for one that isn't an asset."""
        found = []
        for place, name in enumerate(names):
            if name not in self.column:
                raise invalid(
                    "unknown_asset",
                    f"{name!r} is not an investable asset in the data.{self.suggestion(name)}",
                    pointer(*field, name if isinstance(names, Mapping) else place),
                )
            found.append(self.column[name])
        return np.array(found, dtype=np.int64)

    def suggestion(self, name: str) -> str:
        return wording.suggestion(name.strip(), self.assets)

    def listed(self, columns: Iterable[int]) -> str:
        return wording.names([self.assets[i] for i in columns])


def percent(fraction: float) -> str:
    return f"{fraction * 100:.6g}%"


def amount(money: float) -> str:
    return f"{money:,.2f}".removesuffix(".00")
