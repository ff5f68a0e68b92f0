"""Segments with times, on transmitters and antennas: the engine for all that goes beyond windows that never compete."""
