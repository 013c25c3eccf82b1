"""Steady flows for a board to ride. `wave.Wave` is the interface, and each other module has one kind."""
