"""From a grid of cells to one figure a year."""
