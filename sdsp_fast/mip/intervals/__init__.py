"""Version 2 of the model for CP-SAT, with intervals. docs/solvers.md describes it.

`driver` tells the solver's process a `timeline`. There, `candidates` picks the segments that may be used, `model`
states the rules, `dive` finds first solutions, and `search` calls the solver.
"""
