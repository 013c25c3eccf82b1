"""Writes small random Equations, and runs them on both engines.

python tests/engine/random_equations.py FIRST_SEED LAST_SEED tries more of them than the tests do.
"""

import importlib.util
import inspect
import random
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from compyle.ext_module import ExtModule
from pysph.base.kernels import CubicSpline
from pysph.base.nnps import LinkedListNNPS
from pysph.base.utils import get_particle_array
from pysph.sph.equation import Equation, Group
from pysph.sph.integrator import EulerIntegrator

from surfsph.engine import EngineSolver, FastNNPS

HEAD = """
from compyle.api import declare
from pysph.sph.equation import Equation

def ramp(x=0.0, n=1):
    if x < 0.0:
        return n / 2
    return x + 1 / 2

class Base(Equation):
    def __init__(self, dest, sources):
        self.gain, self.count, self.on = 0.7, 3, True
        super().__init__(dest, sources)

    def _get_helpers_(self):
        return [ramp]
"""
OUTPUTS = ("a", "b", "k")

# In the templates below, $R stands for a random real number, $I for an integer, $C for a condition, and
# @ for an indented block of statements.


class Choices(NamedTuple):
    """The templates for one kind of expression or statement. One that is listed twice is twice as likely."""

    anywhere: Sequence[str]
    in_loops: Sequence[str] = ()  # These use the source particle.
    unusual: Sequence[str] = ()  # These may keep a method out of vectors.


REAL_LEAVES = Choices(
    anywhere=["d_u[d_idx]", "d_c[d_idx]", "d_h[d_idx]", "self.gain", "0.25", "-1.5", "t", "M_LN2", "x", "y"],
    in_loops=["s_u[s_idx]", "s_c[s_idx]", "WIJ / 50", "DWIJ[0] / 500", "RIJ", "XIJ[1]", "VIJ[0]", "HIJ"] * 2,
    unusual=["(d_f[d_idx] * d_f[d_idx] + 0.5)", "d_a[d_idx]"],
)
REALS = Choices(
    anywhere=[
        "($R + $R)",
        "($R - $R)",
        "($R * $R)",
        "($R * $R)",
        "($R * $I)",
        "($R / (1.5 + abs($R)))",
        "min($R, $R)",
        "max($R, $I, $R)",
        "fmax($R, $R)",
        "($R if $C else $R)",
        "($R or $R)",
        "($R and $R)",
        "sin($R)",
        "sqrt(abs($R) + 0.1)",
        "$R**2",
        "ramp($R, $I)",
        "(-$R)",
        "m[1][0]",
        "($R / d_c[d_idx] if d_c[d_idx] > 0 else $R)",
        "(d_u[d_idx] // 0.25)",
        "(d_u[d_idx] % -0.3)",
    ],
    unusual=[
        "(($R + 0.01234) // 0.25)",
        "(($R + 0.01234) % 0.3)",
        "log1p(abs($R))",
        "(d_f[d_idx] / d_j[d_idx] + 0.5)",
    ],
)
INTEGER_LEAVES = Choices(
    anywhere=[
        "d_j[d_idx]",
        "self.count",
        "2",
        "-7",
        "i",
        "d_idx",
        "(3 / 2)",
        "(-7 // 2)",
        "(-7 % 3)",
        "(d_j[d_idx] / 2)",
        "(d_j[d_idx] % 3)",
        "(d_j[d_idx] // -2)",
    ],
    in_loops=["s_j[s_idx]"],
)
INTEGERS = Choices(
    anywhere=["($I + $I)", "($I - $I)", "min($I, $I)", "($I if $C else $I)", "($I or $I)", "(-$I)"],
    unusual=["($I * $I)", "($I / d_j[d_idx])", "($I // -3)", "($I % d_j[d_idx])", "($I & 5)"],
)
CONDITION_LEAVES = Choices(
    anywhere=["d_c[d_idx] > 1e-12", "d_u[d_idx] < 0.1", "self.on", "d_j[d_idx] == 2", "d_c[d_idx]"],
    in_loops=["RIJ > 1e-12", "s_c[s_idx] != 0", "d_idx != s_idx", "RIJ < 0.9 * HIJ"],
    unusual=["d_gid[d_idx] - 9 > 20"],
)
CONDITIONS = Choices(
    anywhere=["$R < $R + 0.0123", "$I >= $I", "($C and $C)", "($C or $C)", "(not $C)", "-0.31 < $R <= 0.41"]
)
LEAVES = {"R": REAL_LEAVES, "I": INTEGER_LEAVES, "C": CONDITION_LEAVES}
OPERATIONS = {"R": REALS, "I": INTEGERS, "C": CONDITIONS}

BLOCKS = Choices(
    anywhere=[
        "if $C:\n@",
        "if $C:\n@\nelse:\n@",
        "if $C:\n@\n    return 0.0",
        "for {counter} in range(2):\n@",
    ],
    unusual=[
        "for {counter} in range(d_j[d_idx]):\n    if $C:\n        continue\n@",
        "{counter} = 0\nwhile {counter} < 3:\n    {counter} += 1\n@\n    if $C:\n        break",
    ],
)
ORDER_FREE_STATEMENTS = [
    "d_a[d_idx] += $R",
    "d_a[d_idx] -= $R * $R",
    "d_k[d_idx] += $I",
    "x = $R",
    "y = $I",
    "i = $I",
    "m[1][0] = $R",
    "x, y = y, $R",
    "d_b[d_idx] = max(d_b[d_idx], $R)",
    "if d_c[d_idx] > 1e-12:\n    d_a[d_idx] += $R / d_c[d_idx]",
]
# In a loop, the result of most of these depends on the order of the neighbours.
ORDERED_STATEMENTS = ["d_b[d_idx] = $R", "d_a[d_idx] *= 0.9", "d_k[d_idx] = int(5 * tanh($R))", "i /= 2"]
PAIR_STATEMENTS = ["d_a[d_idx] += $R / d_rho[d_idx]", "if RIJ > 0:\n    d_a[d_idx] += $R * XIJ[0] / RIJ"]
RACING_STATEMENTS = ["s_b[s_idx] += 0.01 * $R", "d_a[d_idx] += 0.01 * s_a[s_idx]"]

ARGUMENTS = "d_idx, d_a, d_b, d_k, d_u, d_c, d_h, d_j, d_f, d_gid, d_rho, t"
LOOP_ARGUMENTS = f"{ARGUMENTS}, s_idx, s_a, s_b, s_u, s_c, s_j, WIJ, DWIJ, RIJ, XIJ, VIJ, HIJ"
OPENING = """\
i, n1, n2 = declare('int', 3)
m = declare('matrix((2, 2))')
i = 1
x = 0.3
y = 2
m[1][0] = 0.6"""

METHOD_SETS = [["loop"], ["loop"], ["initialize", "loop"], ["loop", "post_loop"], ["post_loop"]]


class MethodWriter:
    """Writes one random method. A `plain` one keeps to what vectors can do, so that they get most trials."""

    def __init__(self, rng, name, plain):
        self.rng = rng
        self.name = name
        self.is_loop = name == "loop"
        self.plain = plain

    def text(self):
        arguments = LOOP_ARGUMENTS if self.is_loop else ARGUMENTS
        body = "\n".join([OPENING, self.statements(depth=2), self.fill("d_a[d_idx] += $R", depth=3)])
        return indent(f"def {self.name}(self, {arguments}):\n{indent(body)}")

    def pick(self, choices):
        templates = list(choices.anywhere)
        if self.is_loop:
            templates += choices.in_loops
        if not self.plain:
            templates += choices.unusual
        return self.rng.choice(templates)

    def fill(self, template, depth):
        """Put a random expression in place of each $R, $I and $C. They nest at most `depth` deep."""
        choices = OPERATIONS if depth > 1 else LEAVES
        return re.sub(
            r"\$([RIC])", lambda match: self.fill(self.pick(choices[match[1]]), depth - 1), template
        )

    def statements(self, depth):
        """Return one to three statements, whose blocks nest at most `depth` deep."""
        statements = []
        for _ in range(self.rng.randint(1, 3)):
            if depth > 0 and self.rng.random() < 0.5:
                statements.append(self.block(depth))
            else:
                statements.append(self.simple_statement())
        return "\n".join(statements)

    def block(self, depth):
        template = self.pick(BLOCKS).format(counter=f"n{depth}")
        outline = self.fill(template, depth=2)
        return re.sub("@", lambda _: indent(self.statements(depth - 1)), outline)

    def simple_statement(self):
        if not self.is_loop:
            usual = ORDER_FREE_STATEMENTS + ORDERED_STATEMENTS
        elif self.plain:
            usual = ORDER_FREE_STATEMENTS + PAIR_STATEMENTS
        else:
            usual = ORDER_FREE_STATEMENTS + PAIR_STATEMENTS + RACING_STATEMENTS
        template = self.pick(Choices(usual, unusual=ORDERED_STATEMENTS))
        return self.fill(template, depth=3)


def indent(text):
    return "\n".join(f"    {line}" for line in text.splitlines())


def source(seed, count):
    """Return the text of a module with the equations Random0, Random1, ... Two in three are plain."""
    rng = random.Random(seed)
    classes = []
    for number in range(count):
        plain = number % 3 > 0
        methods = [MethodWriter(rng, name, plain).text() for name in rng.choice(METHOD_SETS)]
        classes.append(f"class Random{number}(Base):\n" + "\n\n".join(methods))
    return "\n\n".join([HEAD, *classes]) + "\n"


class Crowding(Equation):
    """Sums a density, and leaves `rho` at 0 where a particle has no neighbour."""

    def loop(self, d_idx, d_rho, WIJ):
        d_rho[d_idx] += 1 + WIJ / 50


class Swell(Equation):
    def initialize(self, d_idx, d_h, d_u):
        d_h[d_idx] *= 1.1 + 0.2 * d_u[d_idx]


class Drift(Equation):
    def initialize(self, d_idx, d_x, d_u):
        d_x[d_idx] += 0.05 * d_u[d_idx]


def particles(seed):
    """Return two random arrays, with properties of several C types, some ghosts and some lone particles."""
    rng = np.random.default_rng(seed)
    arrays = []
    for name, count in (("near", 120), ("other", 30)):
        x, y = rng.random((2, count))
        x[:4] += 2 + np.arange(4) + 10 * len(arrays)  # Far from all the others.
        array = get_particle_array(name=name, x=x, y=y, h=0.08, rho=0.0, u=rng.uniform(-1, 1, count))
        array.gid[:] = np.arange(count)
        array.add_property("c", data=rng.random(count) * (rng.random(count) < 0.7))
        array.add_property("f", type="float", data=rng.random(count).astype(np.float32))
        array.add_property("j", type="int", data=rng.choice([-5, -3, -1, 1, 2, 4], count))
        for output in OUTPUTS:
            array.add_property(output, type="int" if output == "k" else "double")
        array.tag[-9:] = 2  # Ghosts.
        array.align_particles()
        arrays.append(array)
    return arrays


def solver_for(arrays, equations, fast, integrator=None, domain=None):
    """Return a solver that is set up on the fast engine, or else on PySPH's generated code."""
    solver = EngineSolver(dim=2, kernel=CubicSpline(dim=2), integrator=integrator or EulerIntegrator())
    if fast:
        solver.setup(arrays, equations, FastNNPS(domain, spacing=0.07, threads=2, double=True))
    else:
        # Optimising would take most of the time.
        with patch.object(ExtModule, "_get_extra_args", lambda _: (["-O0", "-g0", "-w"], [])):
            solver.setup(arrays, equations, LinkedListNNPS(2, arrays, 2.0, domain=domain))
    assert solver.engine == ("fast" if fast else "pysph")
    return solver


def run(kinds, seed, fast):
    """Run each class of equation in turn. Return the outputs of each, which start from 0, and the solver."""
    arrays = particles(seed)
    rng = random.Random(seed)
    results = []

    def keep():
        columns = [array.get_carray(name).get_npy_array() for array in arrays for name in OUTPUTS]
        results.append(np.concatenate(columns))
        for column in columns:
            column[:] = 0

    groups = [Group([Crowding("near", ["near", "other"])], real=False)]
    # Before these equations, h or the positions change, with or without an update of the search.
    changes = {
        len(kinds) // 2: Group([Swell("near", None)], update_nnps=True),
        len(kinds) - 4: Group([Drift("near", None)]),
        len(kinds) - 2: Group([Swell("near", None)]),
    }
    for number, kind in enumerate(kinds):
        sources = rng.choice([["near"], ["other"], ["other", "near"]])
        if number in changes:
            groups.append(changes[number])
        groups.append(Group([kind("near", sources)], real=rng.random() < 0.7, post=keep))
    solver = solver_for(arrays, groups, fast)
    solver.acceleration_evals[0].compute(0.4, 0.1)
    return results, solver


def disagreements(seed, count, folder):
    """Return the source of each random equation on which the engines differ, and the fast solver."""
    path = Path(folder, f"random_{seed}.py")
    path.write_text(source(seed, count))
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    sys.modules[path.stem] = module
    spec.loader.exec_module(module)
    kinds = [getattr(module, f"Random{number}") for number in range(count)]
    ours, solver = run(kinds, seed, fast=True)
    theirs, _ = run(kinds, seed, fast=False)
    # Most equations must give numbers that are worth comparing.
    assert sum(np.ptp(each) > 0 and np.isfinite(each).all() for each in theirs) > 0.7 * count
    wrong = [
        inspect.getsource(kind)
        for kind, one, other in zip(kinds, ours, theirs, strict=True)
        if not np.allclose(one, other, rtol=1e-9, atol=1e-9, equal_nan=True)
    ]
    return wrong, solver


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        with tempfile.TemporaryDirectory() as folder:
            wrong, _ = disagreements(seed, 60, folder)
        print(f"seed {seed}: {len(wrong)} of 60 differ", *wrong, sep="\n", flush=True)
