"""The kernels of `solvers.paper`."""
