"""The version of surfsph."""

__version__ = "0.1.0"
