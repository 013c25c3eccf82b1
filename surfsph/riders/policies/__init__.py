"""Riders that map an observation to an action. They need no Gymnasium, but are public in `surfsph.envs`."""

from .controller import PolicyController
from .network import Network, load_policy

__all__ = ["Network", "PolicyController", "load_policy"]
