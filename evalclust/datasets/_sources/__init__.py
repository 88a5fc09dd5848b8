"""The registered datasets: users' files, built-in sets and downloads."""
