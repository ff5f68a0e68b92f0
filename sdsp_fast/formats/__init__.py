"""Files in and out. `loading` tells a format by its content."""
