"""A safe address and key for PySPH's control server, which by itself listens on every interface."""

import contextlib
import itertools
import re
import secrets
import socket
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from pysph.solver.controller import CommandManager

from ..errors import InputError

LOOPBACK = "127.0.0.1"
_PYSPHS_KEY = "pysph"
_SHORTEST_PUBLIC_KEY = 16  # Characters in a key that other machines could try to guess.
_AUTOMATIC_ADDRESS = "8800+"  # What `--multiproc auto` stands for.
_ADDRESS = re.compile(r"(?:(?P<host>[^:@]*):)?(?P<port>[0-9]{1,5})(?P<or_later>\+?)")
_HIGHEST_PORT = 65535
_PORTS_TO_TRY = 100  # For an address that ends in +.


def secure(options: Namespace) -> str:
    """Spell out --multiproc in `options`, and return the line that tells how to connect, if there is one."""
    if options.cmd_line and not sys.stdin.isatty():
        raise InputError("--interactive needs a terminal: PySPH's prompt spins for ever once its input ends")
    if options.multiproc is None:
        return ""
    given_key, _, address = options.multiproc.rpartition("@")
    host, ports = _host_and_ports(_AUTOMATIC_ADDRESS if address == "auto" else address)
    if given_key:
        _check_key(given_key, host)
    port = _free_port(host, ports)
    key = given_key or secrets.token_hex(16)
    options.multiproc = f"{key}@{host}:{port}"
    return f"Control server: host {host}, port {port}, key {'as given' if given_key else key}"


def _check_key(key: str, host: str) -> None:
    advice = "Whoever has the key can run code as you; leave it out to get a random one"
    if key == _PYSPHS_KEY or "@" in key:
        raise InputError(
            f"--multiproc: the key may not hold '@' or be {_PYSPHS_KEY!r}, which everybody knows. {advice}"
        )
    if host not in (LOOPBACK, "localhost") and len(key) < _SHORTEST_PUBLIC_KEY:
        raise InputError(
            f"--multiproc: on {host}, the key needs at least {_SHORTEST_PUBLIC_KEY} characters. {advice}"
        )


def without_key(words: Sequence[str]) -> list[str]:
    """A command's words as a run's files may hold them, since its folder may be sent to others."""
    safe = []
    for before, word in itertools.pairwise(["", *words]):
        if before == "--multiproc":
            word = word.rpartition("@")[2]
        safe.append(re.sub("^--multiproc=.*@", "--multiproc=", word))
    return safe


def _host_and_ports(text: str) -> tuple[str, range]:
    """The host of [HOST:]PORT, and the ports to try. PORT+ stands for that port and later ones."""
    match = _ADDRESS.fullmatch(text)
    if not match or not 1 <= int(match["port"]) <= _HIGHEST_PORT:
        raise InputError(f"--multiproc: {text!r} is not [HOST:]PORT, with a port from 1 to {_HIGHEST_PORT}")
    host = match["host"] or LOOPBACK
    first = int(match["port"])
    last = min(first + _PORTS_TO_TRY - 1, _HIGHEST_PORT) if match["or_later"] else first
    return host, range(first, last + 1)


def _free_port(host: str, ports: range) -> int:
    for port in ports:
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, port))
                return port
            except OSError as error:
                cause = error.strerror or str(error)
    raise InputError(f"--multiproc: cannot listen on {host}:{ports[0]}: {cause}")


def forbid_changes(manager: CommandManager) -> None:
    """Let the server's clients only look and pause. What they set would be in no record of the run."""

    def set_property(manager: CommandManager, name: str, value: Any) -> None:
        if name != "command_interval":
            raise RuntimeError(f"{name} cannot be changed during a run")
        manager.solver.command_interval = max(1, int(value))

    manager.dispatch_dict = {**manager.dispatch_dict, "set": set_property}


def stop(interfaces: list[Any]) -> None:
    """Close an Application's servers, and empty its list of them."""
    while interfaces:
        interface = interfaces.pop()
        if hasattr(interface, "stop"):  # The prompt has none.
            with contextlib.suppress(OSError, EOFError):
                interface.stop()
