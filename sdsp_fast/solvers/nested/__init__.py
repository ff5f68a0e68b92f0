"""Bounds and schedules where each image may use every window from its first on."""
