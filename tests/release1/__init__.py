"""What the first release (8ff780f) promised. Later releases may add to it, and must keep all of it.

These tests use only `import sdsp_fast` and the command's entry point. They leave open the wording of messages, added
keys and columns in schedules, the times that a fresh solve picks, and how it shares the time of overlapping windows.
"""
