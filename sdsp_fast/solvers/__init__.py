"""Drivers: they pack an instance into arrays, run kernels in slices, and watch the clock."""
