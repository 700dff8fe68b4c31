"""Writing to a terminal, where users' text must stay text."""

from functools import cache

from rich.console import Console
from rich.text import Text

# Results go to standard output and all else to standard error, so that a pipe gets only results.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def plain(text: str) -> str:
    """Spells out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(text: str, label: str = "", style: str = "") -> None:
    """One line on standard error."""
    err.print(Text.assemble((label, style), plain(text)), soft_wrap=True)


@cache
def warn(detail: str) -> None:
    """Gives a warning once, although the dataset, the job and the result each repeat it."""
    tell(detail, "Warning: ", "yellow")
