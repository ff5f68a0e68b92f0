"""The kernels of `solvers.nested`."""
