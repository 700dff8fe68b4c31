"""Importing this loads every installed method, so that processes forked afterwards start at once."""

from importlib import import_module
from importlib.util import find_spec

from benchmarks.fronts.methods import METHODS

for _method in METHODS.values():
    if not _method.needs or find_spec(_method.needs):
        import_module(f"{__package__}.{_method.module}")
