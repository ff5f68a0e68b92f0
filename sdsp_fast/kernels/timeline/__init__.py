"""The kernels of `solvers.timeline`."""
