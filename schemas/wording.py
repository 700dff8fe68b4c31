"""Users' text and long lists, kept short in messages."""

import difflib
from collections.abc import Iterable, Sequence
from itertools import islice

SHOWN = 20


def quoted(text: str) -> str:
    """A cell or name in quotes, cut if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    """`1 asset`, `2 assets`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(cases: Iterable[str], total: int, joint: str = "; ") -> str:
    """The first few of `total` cases. Only those are drawn from `cases`."""
    shown = list(islice(cases, SHOWN))
    return joint.join(shown) + (f"{joint}and {total - len(shown):,} more" if total > len(shown) else "")


def names(items: Sequence[str]) -> str:
    """The first few names, in quotes."""
    return listed(map(quoted, items), len(items), ", ")


def suggestion(name: str, known: Sequence[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    folded = {other.casefold(): other for other in known}
    near = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f" Did you mean {quoted(folded[near[0]])}?" if near else ""
