"""Compiled code on flat arrays. It imports only NumPy and Numba."""
