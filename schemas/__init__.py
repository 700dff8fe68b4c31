"""The contract: requests, results and errors."""

from importlib.metadata import version

VERSION = version("tailfront")
