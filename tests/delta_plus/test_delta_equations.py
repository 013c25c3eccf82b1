"""The δ⁺ equations on random clouds, against the report's formulas summed over all pairs in NumPy."""

import numpy as np
import pytest
from pysph.base.kernels import CubicSpline, WendlandQuintic
from pysph.base.nnps import DomainManager, LinkedListNNPS
from pysph.base.particle_array import ParticleArray

from surfsph.engine import EngineSolver, FastNNPS
from surfsph.equations import PaperScheme
from surfsph.equations.delta_plus import DeltaPlusScheme
from surfsph.equations.delta_plus.density import Renormalisation

DX, H, RHO0, C0, NU, ALPHA, SPEED = 0.1, 0.13, 1000.0, 20.0, 0.03, 0.05, 2.0
G = np.array([0.4, -9.0, 1.1])


def vectors(array, names):
    return np.column_stack([getattr(array, name) for name in names.split()])


def clouds(seed, rho=(990, 1010), jitter=0.2):
    """A shaken block of 8 x 9 x 8 particles, of which the lowest two layers are a body."""
    rng = np.random.default_rng(seed)
    cells = np.indices((8, 9, 8)).reshape(3, -1)
    arrays = []
    for name, part in (("fluid", cells[1] >= 2), ("body", cells[1] < 2)):
        n = part.sum()
        x, y, z = (cells[:, part] + 0.5 + rng.uniform(-jitter, jitter, (3, n))) * DX
        u, v, w = rng.normal(0, 0.3, (3, n))
        arrays.append(
            ParticleArray(
                name=name, x=x, y=y, z=z, u=u, v=v, w=w, rho=rng.uniform(*rho, n), p=np.zeros(n),
                m=rng.uniform(0.97, 1.03, n), h=np.full(n, H), bx=x.copy(), by=y.copy(), bz=z.copy(),
            )
        )  # fmt: skip
    arrays[1].add_constant("pose", np.array([0, 0, 0, *np.eye(3).flat, *np.zeros(6)]))
    return arrays


def solver_for(arrays, scheme=None, nnps=None, **changes):
    settings = {"gravity": G, "nu": NU, "alpha": ALPHA, "shift_speed": SPEED} | changes
    scheme = scheme or DeltaPlusScheme(
        ["fluid"], ["body"], 3, rho0=RHO0, c0=C0, dx=DX, hdx=H / DX, bodies=["body"], no_slip=["body"],
        kernel=WendlandQuintic(dim=3), **settings,
    )  # fmt: skip
    scheme.setup_properties(arrays)
    scheme.configure_solver(solver_cls=EngineSolver, dt=1e-3, tf=1)
    solver = scheme.get_solver()
    solver.setup(
        arrays, scheme.get_equations(), nnps() if nnps else FastNNPS(spacing=DX, threads=1, double=True)
    )
    assert nnps or solver.engine == "fast"
    return solver


def evaluate(solver):
    # Twice, as λ needs the ghosts' density and the shift needs λ.
    for _ in range(2):
        solver.integrator.initial_acceleration(0.0, 1e-3)


def pairs(arrays):
    """r_ji, r², W and ∇W of Wendland's kernel, over the particles of both arrays."""
    xyz = np.vstack([vectors(array, "x y z") for array in arrays])
    rji = xyz[None] - xyz[:, None]
    r2 = (rji**2).sum(2)
    q = np.sqrt(r2) / H
    edge, norm = np.maximum(1 - q / 2, 0), 21 / (16 * np.pi * H**3)
    return (
        rji,
        np.where(r2 > 0, r2, 1),
        norm * edge**4 * (2 * q + 1),
        (5 * norm / H**2 * edge**3)[..., None] * rji,
    )


def close(ours, expected):
    np.testing.assert_allclose(np.reshape(ours, expected.shape), expected, atol=1e-8 * np.abs(expected).max())


@pytest.mark.parametrize("seed", [0, 1])
def test_every_rate_matches_the_printed_formulas(seed):
    arrays = fluid, body = clouds(seed)
    evaluate(solver_for(arrays))
    n = len(fluid.x)
    f, s = slice(n), slice(n, None)
    rji, r2, w, grad = pairs(arrays)
    m, u = np.r_[fluid.m, body.m], np.vstack([vectors(array, "u v w") for array in arrays])

    water = C0**2 * (fluid.rho - RHO0)
    weights = w[s, f] / np.maximum(w[s, f].sum(1, keepdims=True), 1e-12)
    p = np.r_[water, (weights * (np.maximum(water, 0) - fluid.rho * (rji[s, f] @ G))).sum(1)]
    close(np.r_[fluid.p, body.p], p)
    rho = RHO0 + p / C0**2
    gv = grad * (m / rho)[:, None]

    moment = np.einsum("ija,ijb->iab", rji[f], gv[f])
    least, inverse = np.linalg.eigvalsh(moment)[:, 0], np.linalg.inv(moment)
    close(fluid.least, least)
    inverse[least <= 0.1] = 0
    slope = np.einsum("iab,ij,ijb->ia", inverse, rho - rho[f, None], gv[f])
    psi = 2 * (rho[f] - rho[f, None]) - ((slope + slope[:, None]) * rji[f, f]).sum(2)
    diffusion = 0.1 * H * C0 * (psi * (rji * gv).sum(2)[f, f] / r2[f, f]).sum(1)
    close(fluid.arho, rho[f] * ((u[f, None] - u) * gv[f]).sum((1, 2)) + diffusion)

    exposed = ((w[f, f] > 0) & (least < 0.75)).any(1)
    tension = (p[f] < 0) & ~exposed
    assert tension.any() and (exposed & (least > 0.4)).any() and (least < 0.4).any()
    u[s] = 2 * u[s] - weights @ u[f] - u[s] * (1 - weights.sum(1, keepdims=True))
    viscous = 10 * RHO0 * NU * ((u - u[:, None]) * rji).sum(2) / r2
    viscous[f, f] *= 1 + ALPHA * H * C0 / (10 * NU)
    stress = viscous[f] - (p + np.where(tension, -p[f], p[f])[:, None])
    close(vectors(fluid, "au av aw"), (stress[..., None] * gv[f]).sum(1) / rho[f, None] + G)
    friction = (viscous[s, f, None] * gv[s, f]).sum(1) * (m / rho)[s, None]
    close(body.friction, friction)
    pressure = ((p[s, None] + p[f])[..., None] * gv[s, f]).sum(1) * (m / rho)[s, None]
    close(vectors(body, "fx fy fz"), friction - pressure)

    w_dx = WendlandQuintic(dim=3).kernel(rij=DX, h=H)
    shift = -2 * H * SPEED * ((1 + 0.2 * (w[f] / w_dx) ** 4)[..., None] * gv[f]).sum(1)
    normal = np.einsum("iab,ij,ijb->ia", inverse, least - least[:, None], gv[f, f])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True) + 1e-300
    shift -= exposed[:, None] * normal * (normal * shift).sum(1, keepdims=True)
    shift *= np.minimum(1, SPEED / 2 / np.linalg.norm(shift, axis=1, keepdims=True))
    close(fluid.shift, shift * (least >= 0.4)[:, None])


@pytest.mark.parametrize("seed", range(3))
def test_load_and_torque_are_opposite_to_the_waters(seed):
    arrays = fluid, body = clouds(seed, rho=(1000, 1020))
    evaluate(solver_for(arrays))
    forces = fluid.m[:, None] * (vectors(fluid, "au av aw") - G)
    close(vectors(body, "fx fy fz").sum(0), -forces.sum(0))
    close(vectors(body, "tx ty tz").sum(0), -np.cross(vectors(fluid, "x y z"), forces).sum(0))


def test_a_linear_density_in_rigid_rotation_does_not_change():
    arrays = fluid, body = clouds(3)
    body.y[:] -= 10
    xyz = vectors(fluid, "x y z")
    fluid.rho[:] = RHO0 + xyz @ (10, -20, 5)
    fluid.u[:], fluid.v[:], fluid.w[:] = np.cross((1, 2, 3), xyz).T
    evaluate(solver_for(arrays))
    close(fluid.grad_rho, np.tile([10.0, -20, 5], (len(xyz), 1)))
    assert np.abs(fluid.arho).max() < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("integrator, order", [("verlet", 2), ("rk4", 4)])
def test_order_in_time(integrator, order):
    """Without the shift and the diffusion, whose switches and lag are not smooth in time."""

    def final(steps):
        arrays = fluid, body = clouds(4, rho=(1010, 1012))
        body.y[:] -= 10
        body.pose[1] = -10
        solver = solver_for(arrays, integrator=integrator, shift_speed=0.0, delta=0.0)
        evaluate(solver)
        for _ in range(steps):
            solver.integrator.step(0.0, 0.002 / steps)
        return vectors(fluid, "u v w")

    coarse, middle, fine = final(2), final(4), final(8)
    assert np.log2(np.abs(coarse - middle).max() / np.abs(middle - fine).max()) == pytest.approx(
        order, abs=0.4
    )


@pytest.mark.slow
def test_both_engines_take_the_same_steps_across_a_periodic_seam():
    def final(fast):
        arrays = clouds(5)
        domain = DomainManager(xmin=0, xmax=8 * DX, periodic_in_x=True)
        solver = solver_for(
            arrays,
            nnps=lambda: FastNNPS(domain, spacing=DX, threads=1, double=True) if fast
            else LinkedListNNPS(dim=3, particles=arrays, radius_scale=2.0, domain=domain),
        )  # fmt: skip
        assert solver.engine == ("fast" if fast else "pysph")
        for _ in range(5):
            solver.integrator.step(0.0, 1e-3)
        return vectors(arrays[0], "x y z u v w p"), vectors(arrays[1], "fx fy fz")

    for ours, theirs in zip(final(True), final(False), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-7, rtol=1e-6)


@pytest.mark.slow
def test_morris_and_shepard_in_the_papers_scheme():
    def after(t, **options):
        fluid = clouds(6)[0]
        scheme = PaperScheme(
            ["fluid"], spacing=DX, h=H, rho0=RHO0, sound_speed=C0, kernel=WendlandQuintic(dim=3), **options
        )
        # A tiny step, so that continuity leaves the density alone.
        solver_for([fluid], scheme).acceleration_evals[0].compute(t * 1e-15, 1e-15)
        return fluid

    before, options = clouds(6)[0], {"viscosity": NU, "shepard_every": 5}
    rji, _, w, grad = pairs([before])
    close(after(10, **options).rho, w @ before.m / (w @ (before.m / before.rho)))
    unfiltered = after(11, **options)
    close(unfiltered.rho, before.rho)

    u = vectors(before, "u v w")
    factor = 4 * NU * before.m / (before.rho + before.rho[:, None]) * (rji * grad).sum(2)
    morris = ((factor / ((rji**2).sum(2) + 0.01 * H**2))[..., None] * (u - u[:, None])).sum(1)
    doubled = after(11, viscosity=2 * NU, shepard_every=5)
    close(vectors(doubled, "au av aw") - vectors(unfiltered, "au av aw"), morris)


@pytest.mark.parametrize(
    "change, words",
    [({"dim": 1}, "2 or 3"), ({"integrator": "euler"}, "euler"), ({"bodies": ["raft"]}, "raft")],
)
def test_bad_settings_are_named(change, words):
    settings = {
        "dim": 2,
        "rho0": 1,
        "c0": 1,
        "dx": 1,
        "hdx": 1,
        "shift_speed": 1,
        "kernel": CubicSpline(dim=2),
    }
    with pytest.raises(ValueError, match=words):
        DeltaPlusScheme(["fluid"], [], **settings | change)


@pytest.mark.parametrize(
    "values",
    [(1, 1, 1), (0.5, 1, 1), (0.5, 0.5, 1), (0.5, 0.5 + 1e-7, 1), (0, 0, 0), (0, 0, 1), (0.2, 0.6, 1.1)],
)
def test_the_least_eigenvalue_where_roots_coincide(values):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    moment, least = turn @ np.diag(values) @ turn.T, np.zeros(1)
    entries = moment[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]
    Renormalisation("fluid", ["fluid"], 3).post_loop(0, entries, np.zeros(3), least)
    # A double root moves by the square root of the 1e-10 that keeps the spread above zero.
    assert least[0] == pytest.approx(values[0], abs=1e-5 if values[1] - values[0] < 1e-3 else 1e-9)
