"""`sdsp compile`"""

from sdsp_fast.cli import common
from sdsp_fast.compiling import compile_kernels


def command(workers: common.Workers = None) -> None:
    """Compile all of the solver now, so that no later run waits for it."""
    with common.announce_compiling("Compiling all of the solver. This can take a minute."):
        folder = compile_kernels(workers)
    common.say("The solver is ready." if folder is None else f"The solver is compiled, in {folder}")
