"""Safe addresses for PySPH's control servers, which by themselves listen on every interface."""

import contextlib
import re
import secrets
import socket
import socketserver
import sys
from argparse import Namespace
from typing import Any

from pysph.solver.controller import CommandManager

from ..errors import InputError

LOOPBACK = "127.0.0.1"
_PYSPHS_KEY = "pysph"
_AUTOMATIC_ADDRESS = "8800+"  # What `--multiproc auto` stands for.
_ADDRESS = re.compile(r"(?:(?P<host>[^:@]*):)?(?P<port>[0-9]{1,5})(?P<or_later>\+?)")
_HIGHEST_PORT = 65535
_PORTS_TO_TRY = 100  # For an address that ends in +.


def secure(options: Namespace) -> list[str]:
    """Spell out --xml-rpc and --multiproc in `options`, and return the lines that tell how to connect."""
    if options.cmd_line and not sys.stdin.isatty():
        raise InputError("--interactive needs a terminal: PySPH's prompt spins for ever once its input ends")
    notes = []
    xml_rpc_port = None
    if options.xml_rpc is not None:
        host, xml_rpc_port = _free_address("--xml-rpc", options.xml_rpc)
        options.xml_rpc = f"{host}:{xml_rpc_port}"
        notes.append(f"XML-RPC server: http://{options.xml_rpc} (it asks for no key)")
    if options.multiproc is not None:
        given_key, address = _key_and_address(options.multiproc)
        host, port = _free_address("--multiproc", address, xml_rpc_port)
        if given_key:
            key = given_key
            shown_key = "as given"
        else:
            key = secrets.token_hex(16)
            shown_key = key
        options.multiproc = f"{key}@{host}:{port}"
        notes.append(f"Control server: host {host}, port {port}, key {shown_key}")
    return notes


def _key_and_address(text: str) -> tuple[str, str]:
    """The two parts of the value of --multiproc. The key may be empty."""
    if text == "auto":
        return "", _AUTOMATIC_ADDRESS
    key, _, address = text.rpartition("@")
    if key == _PYSPHS_KEY or "@" in key:
        raise InputError(
            f"--multiproc: the key may not hold '@' or be {_PYSPHS_KEY!r}, which everybody knows. Whoever"
            " has the key can run code as you; leave it out to get a random one"
        )
    return key, address


def _free_address(flag: str, text: str, xml_rpc_port: int | None = None) -> tuple[str, int]:
    """The host and a free port for a flag's [HOST:]PORT. PORT+ takes the first free one from there on."""
    match = _ADDRESS.fullmatch(text)
    if not match or not 1 <= int(match["port"]) <= _HIGHEST_PORT:
        raise InputError(f"{flag}: {text!r} is not [HOST:]PORT, with a port from 1 to {_HIGHEST_PORT}")
    host = match["host"] or LOOPBACK
    first = int(match["port"])
    last = min(first + _PORTS_TO_TRY - 1, _HIGHEST_PORT) if match["or_later"] else first
    cause = "--xml-rpc has it"
    for port in range(first, last + 1):
        if port == xml_rpc_port:
            continue
        with socket.socket() as probe:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((host, port))
                return host, port
            except OSError as error:
                cause = error.strerror or str(error)
    raise InputError(f"{flag}: cannot listen on {host}:{first}: {cause}")


def forbid_changes(manager: CommandManager) -> None:
    """Let the servers' clients only look and pause. What they set would be in no record of the run."""

    def set_property(manager: CommandManager, name: str, value: Any) -> None:
        if name != "command_interval":
            raise RuntimeError(f"{name} cannot be changed during a run")
        manager.solver.command_interval = max(1, int(value))

    manager.dispatch_dict = {**manager.dispatch_dict, "set": set_property}


def stop(interfaces: list[Any]) -> None:
    """Close an Application's servers, and empty its list of them."""
    while interfaces:
        interface = interfaces.pop()
        if isinstance(interface, socketserver.BaseServer):
            interface.shutdown()  # PySPH's own `stop` leaves the XML-RPC thread spinning.
        if hasattr(interface, "stop"):  # The prompt has none.
            with contextlib.suppress(OSError, EOFError):
                interface.stop()
