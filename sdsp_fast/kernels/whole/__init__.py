"""The kernels of `solvers.whole`."""
