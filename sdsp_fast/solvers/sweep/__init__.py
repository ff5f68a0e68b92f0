"""A beam search along time, for parts in which each image uses windows that lie near each other."""
