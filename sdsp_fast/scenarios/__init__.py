"""Instances to try the solver on: generated, predicted from orbits, or shipped."""
