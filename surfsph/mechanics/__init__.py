"""The mechanics of a full-size surfer: the board with its rider, the fins and the friction. Nothing is public.

The formulas are in C++, so that quick water can take several steps without a return to Python.
"""
