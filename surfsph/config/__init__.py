"""Declaring parameters, and reading their values from flags, case files and tables. It knows no physics."""
