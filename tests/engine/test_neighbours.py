"""The search finds every neighbour once, whatever the cloud, the vector width and the compiler."""

import os
import platform
import shutil
import subprocess
import sys

import numpy as np
import pytest
from pysph.base.kernels import CubicSpline
from pysph.base.nnps import DomainManager
from pysph.base.utils import get_particle_array
from pysph.sph.equation import Equation
from pysph.sph.integrator import EulerIntegrator

from surfsph.engine import EngineSolver, FastNNPS, build

H = 0.05


class Census(Equation):
    def loop(self, d_idx, s_idx, d_p, d_rho, s_m):
        d_p[d_idx] += 1.0
        d_rho[d_idx] += s_m[s_idx]


def clouds():
    """Particles, and the period along each axis."""
    rng = np.random.default_rng(0)
    box = rng.random((700, 3)) * 0.5
    yield box, (0, 0, 0)
    yield box, (0.5, 0.5, 0.5)
    yield box * [1, 1, 0.42], (0, 0.5, 0.21)
    yield box[:1], (0, 0, 0)
    yield box[:0], (0.5, 0, 0)
    yield box * 0.05, (0, 0, 0)  # Every particle is every other's neighbour.
    yield box + 1e4, (0, 0, 0)
    yield np.vstack([box, rng.random((5, 3)) * 20]), (0, 0, 0)
    yield np.vstack([box, [[np.nan, 0, 0], [0.2, 0.2, np.nan]]]), (0, 0, 0)


def check_every_cloud(threads):
    rng = np.random.default_rng(1)
    for points, period in clouds():
        weights = rng.integers(1, 1000, len(points)).astype(float)
        halves = np.array_split(np.arange(len(points)), [len(points) * 3 // 4])
        arrays = [
            get_particle_array(
                name=name, **dict(zip("xyz", points[rows].T, strict=True)), m=weights[rows], h=H
            )
            if len(rows)
            else get_particle_array(name=name)
            for name, rows in zip("ab", halves, strict=True)
        ]
        sides = {}
        for axis, length in zip("xyz", period, strict=True):
            sides |= {f"{axis}min": 0, f"{axis}max": length, f"periodic_in_{axis}": length > 0}
        solver = EngineSolver(dim=3, kernel=CubicSpline(dim=3), integrator=EulerIntegrator())
        equations = [Census(name, ["a", "b"]) for name in "ab"]
        solver.setup(arrays, equations, FastNNPS(DomainManager(**sides), spacing=H, threads=threads))
        solver.acceleration_evals[0].compute(0.0, 0.0)

        apart = points[:, None] - points
        apart -= np.array(period) * np.round(apart / [length or np.inf for length in period])
        distance = np.linalg.norm(apart, axis=2) / (2 * H)
        clear = ~(np.abs(distance - 1) < 5e-5).any(1)  # float32 may put these pairs on either side.
        assert clear.sum() >= 0.9 * len(points)
        counts, sums = (np.concatenate([getattr(a, name) for a in arrays]) for name in ("p", "rho"))
        assert (counts == (distance < 1).sum(1))[clear].all()
        assert (sums == (distance < 1) @ weights)[clear].all()


@pytest.mark.parametrize("threads", [1, 3])
def test_neighbours(threads):
    check_every_cloud(threads)


def test_a_period_shorter_than_the_kernels_radius_is_refused():
    solver = EngineSolver(dim=1, integrator=EulerIntegrator())
    ring = DomainManager(xmin=0, xmax=0.15, periodic_in_x=True)
    arrays = [get_particle_array(name="a", x=[0.05, 0.1], h=0.1)]
    with pytest.raises(
        ValueError, match="period along x is 0.15, and must be at least the kernel's radius, 0.2"
    ):
        solver.setup(arrays, [Census("a", ["a"])], FastNNPS(ring, spacing=0.05, threads=1))


class Strangers(Equation):
    def loop(self, d_idx, s_idx, d_p, d_body, s_body):
        if d_body[d_idx] != s_body[s_idx]:
            d_p[d_idx] += 1.0


@pytest.mark.slow
def test_integers_that_float32_would_round_are_told_apart():
    array = get_particle_array(name="a", x=[0.05, 0.1], h=0.1)
    array.add_property("body", type="long", data=[2**24, 2**24 + 1])
    solver = EngineSolver(dim=1, integrator=EulerIntegrator())
    solver.setup([array], [Strangers("a", ["a"])], FastNNPS(spacing=0.05, threads=1))
    solver.acceleration_evals[0].compute(0.0, 0.0)
    assert list(array.p) == [1, 1]


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are flags for x86")
@pytest.mark.parametrize(
    "compiler, flags",
    [
        ("g++", "-march=native -mno-avx512f"),
        ("g++", "-march=x86-64 -U__SSE2__"),  # The code with no intrinsics, which ARM uses.
        ("clang++", "-march=native"),
    ],
)
def test_other_vectors_and_compilers(compiler, flags, monkeypatch):
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed")
    monkeypatch.setenv("CXX", compiler)
    monkeypatch.setenv("SURFSPH_CXXFLAGS", flags)
    check_every_cloud(threads=2)


def test_the_cache_tells_sources_and_flags_apart(monkeypatch):
    names = {build.fingerprint("one"), build.fingerprint("two")}
    monkeypatch.setenv("SURFSPH_CXXFLAGS", "-O1")
    assert len(names | {build.fingerprint("one")}) == 3


def test_processes_that_start_cold_together_build_once(tmp_path):
    compiler = tmp_path / "compiler"
    compiler.write_text(
        '#!/bin/sh\ncase "$*" in *.cpp*) echo built >> "$0.log"; sleep 1;; esac\nexec c++ "$@"\n'
    )
    compiler.chmod(0o755)
    program = """
from surfsph.engine.build import load
raise SystemExit(load('extern "C" int answer() { return 42; }', False).answer())
"""
    environment = {**os.environ, "CXX": str(compiler), "SURFSPH_CACHE": str(tmp_path / "cache")}
    processes = [subprocess.Popen([sys.executable, "-c", program], env=environment) for _ in range(2)]
    assert [process.wait() for process in processes] == [42, 42]
    assert (tmp_path / "compiler.log").read_text() == "built\n"


def test_a_missing_compiler_is_named(monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    with pytest.raises(build.BuildError, match="no-such-compiler.*Install g"):
        build.load("", False)
