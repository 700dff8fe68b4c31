"""On a worker's PYTHONPATH, makes the engine misbehave for jobs with certain names."""

import ctypes
import importlib.abc
import importlib.util
import os
import signal
import sys
import time

FAULTS = {
    "kills its worker": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "hangs": lambda: time.sleep(3600),
    "hangs with the GIL": lambda: ctypes.PyDLL(None).sleep(3600),
    "raises": lambda: 1 / 0,
    "exhausts memory": lambda: bytearray(1 << 60),
}


class FaultyEngine(importlib.abc.MetaPathFinder):
    def find_spec(self, name, path, target=None):
        if name != "engine.solve":
            return None
        sys.meta_path.remove(self)
        spec = importlib.util.find_spec(name)
        load = spec.loader.exec_module

        def load_and_wrap(module):
            load(module)
            solve = module.solve

            def faulty(request, *arguments, **options):
                FAULTS.get(getattr(request, "name", None), lambda: None)()
                return solve(request, *arguments, **options)

            module.solve = faulty

        spec.loader.exec_module = load_and_wrap
        return spec


sys.meta_path.insert(0, FaultyEngine())
