"""What every call of CP-SAT shares."""

from typing import Any

from sdsp_fast.errors import SolverError


def new_solver(workers: int, seed: int, presolve: bool) -> Any:
    """Return a solver without a time limit. It would stop well short of one, and its process is ended in time."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = min(workers, 1024)
    parameters.random_seed = seed % 2_000_000_000
    parameters.catch_sigint_signal = False
    if not presolve:
        parameters.cp_model_presolve = False
        parameters.cp_model_probing_level = parameters.symmetry_level = 0
    return solver


def check_status(solver: Any, status: Any) -> Any:
    """Return the status, unless it says that the model was refused."""
    from ortools.sat.python import cp_model

    if status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused the model: {solver.solution_info()}")
    return status
