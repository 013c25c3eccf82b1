"""The presets of a ride. Each line names one, and a line here is all that a new preset needs."""

from .flume import AS_PRINTED as AS_PRINTED
from .flume import DEFAULT as DEFAULT
from .ocean import OCEAN as OCEAN
from .tow.case import TOW as TOW
