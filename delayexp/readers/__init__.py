"""Reads the files that users bring, from their bytes. Nothing here opens a path or unpickles."""
