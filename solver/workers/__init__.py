"""Worker processes, and the sharing of their effort. Nothing here knows of tasks."""
