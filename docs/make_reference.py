"""Writes the reference of the public interface from its docstrings.

python docs/make_reference.py > docs/reference.md
"""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

_INTRODUCTION = """\
<!-- Generated: python docs/make_reference.py > docs/reference.md -->
# Python reference

This page lists what a program may rely on. Each argument has its unit, or else its kind.
The [tutorial](tutorial.md) shows these in use.
"""
_MODULES = "control envs app errors postproc parameters inputs rigid equations equations.delta_plus engine"


def entries() -> Iterator[tuple[str, Any]]:
    """Each public name once, and after a class the methods and properties that it documents."""
    seen = []
    for module in map(importlib.import_module, ["surfsph", *(f"surfsph.{m}" for m in _MODULES.split())]):
        for name in module.__all__:
            if (thing := getattr(module, name)) not in seen:
                seen.append(thing)
                yield f"{module.__name__}.{name}", thing
                for key, member in vars(thing).items() if inspect.isclass(thing) else ():
                    documented = isinstance(member, property) or inspect.isfunction(member)
                    if documented and member.__doc__ and not key.startswith("_"):
                        yield f"{name}.{key}", member


def arguments(thing: Any) -> list[inspect.Parameter]:
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    found = inspect.signature(thing).parameters.values()
    return [each.replace(annotation=each.empty) for each in found if not re.match("self$|_", each.name)]


def section(name: str, thing: Any) -> str:
    text = inspect.cleandoc(thing.__doc__) + "\n"
    signature = f"`{name.rpartition('.')[2]}{inspect.Signature(arguments(thing))}`\n\n"
    text = text.replace("Args:\n", "| Argument | Unit or kind | Meaning |\n|---|---|---|\n")
    rows, count = re.subn(r"(?m)^    ([\w, *]+) \(([^)]+)\): (.*)", r"| `\1` | \2 | \3 |", text)
    rows = re.sub(r"Example:\n((?s:.*))", lambda m: f"```pycon\n{textwrap.dedent(m[1])}```\n", rows)
    return f"{'##' if name.startswith('surfsph') else '###'} {name}\n\n{signature * bool(count)}{rows}"


def reference_page() -> str:
    return "\n".join([_INTRODUCTION, *(section(*entry) for entry in entries())])


if __name__ == "__main__":
    print(reference_page(), end="")
