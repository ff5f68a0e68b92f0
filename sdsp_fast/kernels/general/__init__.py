"""The kernels of `solvers.general`."""
