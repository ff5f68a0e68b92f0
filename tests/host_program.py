"""Use the whole library, and fail if anything global has changed. It runs in an interpreter of its own."""

import decimal
import gc
import locale
import logging
import multiprocessing
import os
import pickle
import random
import signal
import sys
import threading
import warnings
from importlib import import_module

import numba
import numpy as np


def global_state():
    return {
        "random": random.getstate(),
        "numpy random": pickle.dumps(np.random.get_state()),  # noqa: NPY002
        "numpy errors": np.geterr(),
        "numpy printing": np.get_printoptions(),
        "numba": {name: repr(value) for name, value in vars(numba.config).items() if name.isupper()},
        "logging": (logging.root.level, logging.root.handlers[:], logging.root.manager.disable),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "signal mask": signal.pthread_sigmask(signal.SIG_BLOCK, ()) if os.name == "posix" else None,
        "warnings": (warnings.filters[:], warnings.showwarning),
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "interpreter": (sys.path[:], sys.getrecursionlimit(), sys.getswitchinterval(), sys.excepthook, sys.stdout),
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "locale": locale.setlocale(locale.LC_ALL),
        "decimal": decimal.getcontext().prec,
        "threads": threading.enumerate(),
        "processes": (multiprocessing.active_children(), multiprocessing.get_start_method(allow_none=True)),
    }


def use_the_library():
    sdsp = import_module("sdsp_fast")
    for family in ("paper", "stations"):
        sdsp.write(sdsp.generate(200, seed=1, family=family), "instance.json")
        instance = sdsp.read("instance.json")
        for method in ("auto", "seha", "greedy"):
            result = sdsp.solve(instance, method, max_iterations=200, workers=2, random_start=method == "greedy")
        sdsp.write(result, "plan.csv")
        sdsp.replan(instance, sdsp.read_schedule("plan.csv"), 5000, ["w3"], max_iterations=200)
    sdsp.solve_many([instance] * 200, method="greedy", workers=2)


if __name__ == "__main__":
    numba.njit(lambda: 0)()  # what Numba itself sets up on first use is not the library's doing
    np.seterr(all="raise")
    before = global_state()
    use_the_library()
    changed = [name for name, value in global_state().items() if value != before[name]]
    sys.exit(f"changed: {changed}" if changed else 0)
