"""Writes small random Equations, and runs them on both engines.

python tests/engine/random_equations.py FIRST_SEED LAST_SEED tries more of them than the tests do.
"""

import importlib.util
import inspect
import random
import sys
import tempfile
from pathlib import Path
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


class Writer:
    """The text of one method. A `plain` one keeps to what vectors can do, so that they get most trials."""

    def __init__(self, rng, pair, plain):
        self.rng, self.pair, self.plain = rng, pair, plain

    def pick(self, usual, in_pairs=(), rare=()):
        return self.rng.choice([*usual, *(in_pairs if self.pair else ()), *(() if self.plain else rare)])

    def fill(self, text, depth):
        """Put a random real number for each R, an integer for each I and a condition for each C."""
        makers = {"R": self.real, "I": self.integer, "C": self.condition}
        parts = text.split("$")
        return parts[0] + "".join(makers[part[0]](depth - 1) + part[1:] for part in parts[1:])

    def real(self, depth):
        if depth <= 0:
            own = [
                "d_u[d_idx]",
                "d_c[d_idx]",
                "d_h[d_idx]",
                "self.gain",
                "0.25",
                "-1.5",
                "t",
                "M_LN2",
                "x",
                "y",
            ]
            theirs = [
                "s_u[s_idx]",
                "s_c[s_idx]",
                "WIJ / 50",
                "DWIJ[0] / 500",
                "RIJ",
                "XIJ[1]",
                "VIJ[0]",
                "HIJ",
            ]
            return self.pick(own, theirs * 2, ["(d_f[d_idx] * d_f[d_idx] + 0.5)", "d_a[d_idx]"])
        usual = ["($R + $R)", "($R - $R)", "($R * $R)", "($R * $R)", "($R * $I)", "($R / (1.5 + abs($R)))"]
        usual += ["min($R, $R)", "max($R, $I, $R)", "fmax($R, $R)", "($R if $C else $R)", "($R or $R)"]
        usual += [
            "($R and $R)",
            "sin($R)",
            "sqrt(abs($R) + 0.1)",
            "$R**2",
            "ramp($R, $I)",
            "(-$R)",
            "m[1][0]",
        ]
        usual += [
            "($R / d_c[d_idx] if d_c[d_idx] > 0 else $R)",
            "(d_u[d_idx] // 0.25)",
            "(d_u[d_idx] % -0.3)",
        ]
        rare = [
            "(($R + 0.01234) // 0.25)",
            "(($R + 0.01234) % 0.3)",
            "log1p(abs($R))",
            "(d_f[d_idx] / d_j[d_idx] + 0.5)",
        ]
        return self.fill(self.pick(usual, rare=rare), depth)

    def integer(self, depth):
        if depth <= 0:
            own = ["d_j[d_idx]", "self.count", "2", "-7", "i", "d_idx", "(3 / 2)", "(-7 // 2)", "(-7 % 3)"]
            return self.pick(
                [*own, "(d_j[d_idx] / 2)", "(d_j[d_idx] % 3)", "(d_j[d_idx] // -2)"], ["s_j[s_idx]"]
            )
        usual = ["($I + $I)", "($I - $I)", "min($I, $I)", "($I if $C else $I)", "($I or $I)", "(-$I)"]
        rare = ["($I * $I)", "($I / d_j[d_idx])", "($I // -3)", "($I % d_j[d_idx])", "($I & 5)"]
        return self.fill(self.pick(usual, rare=rare), depth)

    def condition(self, depth):
        if depth <= 0:
            own = ["d_c[d_idx] > 1e-12", "d_u[d_idx] < 0.1", "self.on", "d_j[d_idx] == 2", "d_c[d_idx]"]
            theirs = ["RIJ > 1e-12", "s_c[s_idx] != 0", "d_idx != s_idx", "RIJ < 0.9 * HIJ"]
            return self.pick(own, theirs, ["d_gid[d_idx] - 9 > 20"])
        usual = [
            "$R < $R + 0.0123",
            "$I >= $I",
            "($C and $C)",
            "($C or $C)",
            "(not $C)",
            "-0.31 < $R <= 0.41",
        ]
        return self.fill(self.pick(usual), depth)

    def statements(self, depth):
        sums = ["d_a[d_idx] += $R", "d_a[d_idx] -= $R * $R", "d_k[d_idx] += $I", "x = $R", "y = $I", "i = $I"]
        sums += ["m[1][0] = $R", "x, y = y, $R", "d_b[d_idx] = max(d_b[d_idx], $R)"]
        sums += ["if d_c[d_idx] > 1e-12:\n    d_a[d_idx] += $R / d_c[d_idx]"]
        ordered = ["d_b[d_idx] = $R", "d_a[d_idx] *= 0.9", "d_k[d_idx] = int(5 * tanh($R))", "i /= 2"]
        pairs = ["d_a[d_idx] += $R / d_rho[d_idx]", "if RIJ > 0:\n    d_a[d_idx] += $R * XIJ[0] / RIJ"]
        if not self.plain:
            pairs += ["s_b[s_idx] += 0.01 * $R", "d_a[d_idx] += 0.01 * s_a[s_idx]"]
        lines = []
        for _ in range(self.rng.randint(1, 3)):
            if depth and self.rng.random() < 0.5:
                counter = f"n{depth}"
                blocks = [
                    "if $C:\n@",
                    "if $C:\n@\nelse:\n@",
                    "if $C:\n@\n    return 0.0",
                    f"for {counter} in range(2):\n@",
                ]
                rare = [f"for {counter} in range(d_j[d_idx]):\n    if $C:\n        continue\n@"]
                rare += [
                    f"{counter} = 0\nwhile {counter} < 3:\n    {counter} += 1\n@\n    if $C:\n        break"
                ]
                first, *rest = self.fill(self.pick(blocks, rare=rare), 2).split("@")
                lines.append(first + "".join(indent(self.statements(depth - 1)) + part for part in rest))
            else:
                lines.append(self.fill(self.pick(sums + ordered * (not self.pair), pairs, ordered), 3))
        return "\n".join(lines)

    def method(self, name):
        arguments = "d_idx, d_a, d_b, d_k, d_u, d_c, d_h, d_j, d_f, d_gid, d_rho, t"
        arguments += ", s_idx, s_a, s_b, s_u, s_c, s_j, WIJ, DWIJ, RIJ, XIJ, VIJ, HIJ" * self.pair
        body = ["i, n1, n2 = declare('int', 3)", "m = declare('matrix((2, 2))')", "i = 1", "x = 0.3", "y = 2"]
        body += ["m[1][0] = 0.6", self.statements(2), self.fill("d_a[d_idx] += $R", 3)]
        return indent(f"def {name}(self, {arguments}):\n" + indent("\n".join(body)))


def indent(text):
    return "\n".join(f"    {line}" for line in text.splitlines())


def source(seed, count):
    rng, classes = random.Random(seed), []
    for number in range(count):
        names = rng.choice([["loop"], ["loop"], ["initialize", "loop"], ["loop", "post_loop"], ["post_loop"]])
        methods = [Writer(rng, name == "loop", plain=number % 3 > 0).method(name) for name in names]
        classes.append(f"class Random{number}(Base):\n" + "\n\n".join(methods))
    return "\n\n".join([HEAD, *classes]) + "\n"


class Crowding(Equation):
    """It leaves `rho` at 0 where a particle has no neighbour."""

    def loop(self, d_idx, d_rho, WIJ):
        d_rho[d_idx] += 1 + WIJ / 50


class Swell(Equation):
    def initialize(self, d_idx, d_h, d_u):
        d_h[d_idx] *= 1.1 + 0.2 * d_u[d_idx]


class Drift(Equation):
    def initialize(self, d_idx, d_x, d_u):
        d_x[d_idx] += 0.05 * d_u[d_idx]


def particles(seed):
    rng, arrays = np.random.default_rng(seed), []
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
        array.tag[-9:] = 2
        array.align_particles()
        arrays.append(array)
    return arrays


def solver_for(arrays, equations, fast, integrator=None, domain=None):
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
    """The outputs of each equation, which all start from zeros, and the solver."""
    arrays, rng, results = particles(seed), random.Random(seed), []

    def keep():
        columns = [array.get_carray(name).get_npy_array() for array in arrays for name in OUTPUTS]
        results.append(np.concatenate(columns))
        for column in columns:
            column[:] = 0

    groups = [Group([Crowding("near", ["near", "other"])], real=False)]
    changes = {
        len(kinds) // 2: Group([Swell("near", None)], update_nnps=True),
        len(kinds) - 4: Group([Drift("near", None)]),
        len(kinds) - 2: Group([Swell("near", None)]),
    }
    for number, kind in enumerate(kinds):
        sources = rng.choice([["near"], ["other"], ["other", "near"]])
        groups += [changes[number]] if number in changes else []
        groups.append(Group([kind("near", sources)], real=rng.random() < 0.7, post=keep))
    solver = solver_for(arrays, groups, fast)
    solver.acceleration_evals[0].compute(0.4, 0.1)
    return results, solver


def disagreements(seed, count, folder):
    """The source of each equation on which the engines differ, and the fast solver."""
    path = Path(folder, f"random_{seed}.py")
    path.write_text(source(seed, count))
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    kinds = [getattr(module, f"Random{number}") for number in range(count)]
    (ours, solver), (theirs, _) = run(kinds, seed, True), run(kinds, seed, False)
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
