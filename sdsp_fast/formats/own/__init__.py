"""The project's own files: instances and schedules."""
