"""A full-size board with its rider, its fins and its friction. Nothing here is public.

The formulas are in C++, so that quick water can take several steps without a return to Python.
"""
