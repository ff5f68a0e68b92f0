"""Drivers: they flatten an instance into arrays, run kernels in slices, and watch the clock."""
