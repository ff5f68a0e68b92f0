"""Small tools for the benchmarks."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]


def seconds(call, *arguments, **options):
    """Return the wall time of a call."""
    began = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - began


def once(benchmark, measure):
    """Run a measurement that does its own repeating."""
    return benchmark.pedantic(measure, rounds=1, iterations=1)


def report(benchmark, **figures):
    """Print figures, and record them for `--benchmark-json`."""
    benchmark.extra_info.update(figures)
    print("\n" + ", ".join(f"{name} = {value:.{4 if value < 100 else 9}g}" for name, value in figures.items()))


def in_new_process(module, *arguments, **environment):
    """Run a module in an interpreter of its own, and return the JSON that it prints."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | environment))
