"""Rides as Gymnasium environments. Importing this registers `surfsph/Ocean-v0` and `surfsph/Flume-v0`."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "surfsph.envs needs Gymnasium: make install EXTRAS=gym, or pip install '.[gym]'", name=error.name
    ) from error

from ..riders.policies.network import Network, load_policy
from .env import FLUME, OCEAN, SurfEnv
from .policy_controller import PolicyController
from .scoring import Episode, score

__all__ = ["Episode", "Network", "PolicyController", "SurfEnv", "load_policy", "score"]

gymnasium.register(OCEAN, "surfsph.envs:SurfEnv", kwargs={"preset": "ocean"})
gymnasium.register(FLUME, "surfsph.envs:SurfEnv")
