"""From datasets and settings to trials, and from trials to units of work."""
