"""The paper's mixed integer model, and the outside solvers that take it.

`driver` starts a process that runs `worker`. There, `pairs` and `model` build the model, one module for each solver
optimises it, and `exact` turns its answers into integer segments. That process does not import Numba.
"""
