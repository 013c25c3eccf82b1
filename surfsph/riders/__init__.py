"""What moves on the water: a board under a rider or a carriage, its fins and its friction, and plain bodies.

The mechanics of a rider with a body, of fins and of friction are in C++, so that quick water can take
several steps without a return to Python.
"""
