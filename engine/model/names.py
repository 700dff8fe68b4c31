"""Asset names, as users spell and misspell them."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from engine.model.arrays import Indices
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
        folded = {asset.casefold(): asset for asset in self.assets}
        near = get_close_matches(name.casefold().strip(), folded, n=1)
        return f" Did you mean {folded[near[0]]!r}?" if near else ""

    def listed(self, columns: Iterable[int]) -> str:
        return listed(self.assets[i] for i in columns)


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, cut short when there are many."""
    quoted = [repr(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def percent(fraction: float) -> str:
    return f"{fraction * 100:.6g}%"


def amount(money: float) -> str:
    return f"{money:,.2f}".removesuffix(".00")
