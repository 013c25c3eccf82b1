"""Watches what a ride changes in a controller's attributes, so that no later ride starts with it."""

import io
import pickle
import weakref
from collections.abc import Mapping
from types import FunctionType, GeneratorType, ModuleType
from typing import Any

import numpy as np

from ..control import Controller, memory

# Each attribute by name. Plain data is as `memory.pack` has it, and anything else is a fingerprint in bytes.
Snapshot = dict[str, Any]

_ABSENT = object()
_LATEST: dict[int, "MemoryWatch"] = {}  # By the id of each controller object that has been given a ride.


def defines(controller: Controller, method: str) -> bool:
    """Whether the controller's class has a method of its own in place of the default."""
    return getattr(type(controller), method) is not getattr(Controller, method)


def loss_of_memory(record: Mapping[str, Any]) -> str | None:
    """Why a ride cannot go on from a scene's record, if that lacks a part of the controller's memory."""
    names = record.get("surfer", {}).get("pilot", {}).get("unsaved")
    return unsaved_in_words(names) if names else None


def unsaved_in_words(names: list[str]) -> str:
    return (
        f"this ride cannot go on from a checkpoint or a saved state: the controller changes "
        f"{', '.join(names)}, and only plain data is saved; define its state() and restore()"
    )


class MemoryWatch:
    """The attributes of one controller during one ride. It keeps neither the controller nor them alive.

    The controller's owner may change an attribute too, such as a gain. That change is no memory, and stays.

    Attributes:
        at_start: the attributes as the ride found them, or as the owner has set them since.
        is_used: whether the ride has changed the controller, or may have.
    """

    def __init__(self, controller: Controller) -> None:
        self._controller = weakref.ref(controller)
        # A class with both methods takes care of its memory itself.
        self._is_watched = not (defines(controller, "reset") and defines(controller, "state"))
        if self._is_watched:
            _own_the_arrays(controller)
        self.at_start = self._snapshot()
        self.is_used = False
        self._identities = self._identities_now()  # As the ride last left them.
        self._assigned_by_act: set[str] = set()
        self._at_pause: Snapshot | None = self.at_start.copy()  # None if the ride has gone on since.
        if id(controller) not in _LATEST:
            weakref.finalize(controller, _LATEST.pop, id(controller))
        self.take_back()

    @staticmethod
    def latest(controller: Controller) -> "MemoryWatch | None":
        """The watch of the last ride that took this object."""
        return _LATEST.get(id(controller))

    def take_back(self) -> None:
        """Make this ride the one that has the controller."""
        _LATEST[id(self._controller())] = self

    def heed_owner(self) -> None:
        """Call this before the ride touches the controller, to learn what was changed in between."""
        if self._at_pause is None and self._identities_now() == self._identities:
            return
        now = self._snapshot()
        at_pause = self._at_pause or {}
        for name in now:
            is_assigned = id(self._attributes[name]) != self._identities.get(name)
            is_constant = name in at_pause and at_pause[name] == self.at_start.get(name, _ABSENT)
            if is_assigned or is_constant:
                self.at_start[name] = now[name]
                at_pause[name] = now[name]
        self._identities = self._identities_now()

    def note_act(self) -> None:
        """Call this after each `act`. It is quick, since it copies no value."""
        identities = self._identities_now()
        self._assigned_by_act.update(name for name, _ in identities.items() - self._identities.items())
        self.note_use()

    def note_use(self) -> None:
        """Call this after the ride has changed the controller in any way."""
        self.is_used = True
        self._identities = self._identities_now()
        self._at_pause = None

    def note_pause(self) -> Snapshot:
        """The ride may end here, and so a later change within a list or an array is the owner's."""
        self.heed_owner()
        if self._at_pause is None:
            self._at_pause = self._snapshot()
        return self._at_pause

    def unsaved(self) -> list[str]:
        """The attributes that the ride has changed, and that are not plain data."""
        left = self.note_pause()
        return [name for name in self._changed(left) if isinstance(left[name], bytes)]

    def plain_at_start(self) -> dict[str, Any]:
        """What the default `Controller.state` would give, had there been no ride."""
        return {name: value for name, value in self.at_start.items() if not isinstance(value, bytes)}

    def inherit(self, original_at_start: Snapshot, unsaved: list[str]) -> None:
        """Watch a copy that was made in mid-ride. A copied object need not have the same fingerprint."""
        found = self.at_start
        self.at_start = dict(original_at_start)
        for name, value in original_at_start.items():
            if isinstance(value, bytes) and name in found and name not in unsaved:
                self.at_start[name] = found[name]
        self.note_use()

    def drop_new_attributes(self) -> None:
        """An attribute that was set only during the ride would hide the class's starting value."""
        for name in self._attributes.keys() - self.at_start.keys():
            del self._attributes[name]

    def undo(self) -> list[str]:
        """Put back what the ride changed. If that cannot be done for some attributes, only name those."""
        self.heed_owner()
        now = self._snapshot()
        changed = [name for name in self._changed(now) if name in self.at_start]
        stuck = [name for name in changed if not self._can_put_back(name, now)]
        if not stuck:
            self.drop_new_attributes()
            self._attributes.update(memory.unpack({name: self.at_start[name] for name in changed}))
        return stuck

    def _can_put_back(self, name: str, now: Snapshot) -> bool:
        """Whether the attribute was plain data, and its change is certainly the ride's."""
        if isinstance(self.at_start[name], bytes):
            return False
        if self._at_pause is None:
            return name in self._assigned_by_act
        return bool(self._at_pause.get(name) == now[name])

    @property
    def _attributes(self) -> dict[str, Any]:
        return vars(self._controller())

    def _identities_now(self) -> dict[str, int]:
        if not self._is_watched:
            return {}
        return {name: id(value) for name, value in self._attributes.items()}

    def _changed(self, now: Snapshot) -> list[str]:
        return sorted(name for name in now if now[name] != self.at_start.get(name, _ABSENT))

    def _snapshot(self) -> Snapshot:
        if not self._is_watched:
            return {}
        snapshot = memory.pack(self._attributes)
        for name in self._attributes.keys() - snapshot.keys():
            snapshot[name] = _fingerprint(self._attributes[name])
        return snapshot


def _own_the_arrays(controller: Controller) -> None:
    """Copy the class's arrays to the object. Otherwise `self.total += error` would change the class."""
    for kind in type(controller).__mro__:
        for name, value in vars(kind).items():
            if isinstance(value, np.ndarray) and getattr(type(controller), name) is value:
                vars(controller).setdefault(name, value.copy())


class _Fingerprinter(pickle.Pickler):
    """Also takes what a pickle cannot: a lambda, a generator, or an object of a local class."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, GeneratorType):
            return str, (value.gi_frame and value.gi_frame.f_locals,)
        if isinstance(value, type | FunctionType | ModuleType) and value is not str:
            return str, (value.__name__,)
        return NotImplemented


def _fingerprint(value: Any) -> bytes:
    """Bytes that change when the value does, as far as it can be pickled. They are never loaded."""
    stream = io.BytesIO()
    try:
        _Fingerprinter(stream).dump(value)
    except Exception:
        return b""
    return stream.getvalue()
