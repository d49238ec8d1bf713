"""From columns of cells to a checked instance in whole ticks."""
