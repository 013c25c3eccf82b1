"""Quick water: strip theory for the load on a board, and the trims and linear models that follow from it."""
