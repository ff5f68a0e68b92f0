"""The kernels of `solvers.sweep`."""
