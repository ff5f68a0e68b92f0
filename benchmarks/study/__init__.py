"""The paper's experiments, and the comparison with the outside solvers: `python -m benchmarks.study`."""
