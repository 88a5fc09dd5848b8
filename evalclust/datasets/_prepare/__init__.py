"""From a table of cells to a `Dataset`: its labels, columns, rows and transformations."""
