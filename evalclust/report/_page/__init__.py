"""The HTML page: its sections, and the files beside it."""
