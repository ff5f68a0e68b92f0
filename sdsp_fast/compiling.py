"""Compile all of the solver ahead of its first use."""

from pathlib import Path

from sdsp_fast.errors import SolverError
from sdsp_fast.options import Options


def compile_kernels(workers: int | None = None) -> Path | None:
    """Compile every kernel that is not in the cache, so that no later run on this kind of machine waits for one.

    Args:
        workers: Cores to use. The default is all.

    Returns:
        The cache's folder; or None if the JIT is off, or if a Numba newer than this package chooses the folder.

    Raises:
        InputError: `workers` is wrong.
        SolverError: The cache is not complete, and cannot be written to.
    """
    cores = Options(workers=workers).threads
    from sdsp_fast.kernels.jit import everything  # as in `solve`, importing Numba waits until here

    try:
        return everything.compile_all(cores)
    except everything.NotStoredError as error:
        raise SolverError(f"{error}; set NUMBA_CACHE_DIR to a folder with room that can be written to") from None
