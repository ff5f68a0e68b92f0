"""Bounds and schedules for nested parts without segmentation: the multiple knapsack problem, and its kin."""
