"""Coated and damped plates against the roots of a transfer matrix, which are found here.

A ply is (longitudinal speed, shear speed, density, loss factor, thickness).
"""

import re
from functools import partial
from itertools import combinations

import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import brentq

import sbfemlib as sb

STEEL, GOLD, POLYMER = (5900, 3200, 7850), (3240, 1200, 19300), (1860, 750, 1500)
UNIT = np.eye(4)
WEDGES = np.transpose([np.kron(a, b) - np.kron(b, a) for a, b in combinations(UNIT, 2)])
# How a 4 × 4 generator moves the six minors of two solutions. Minors lose no digits as they grow.
ON_MINORS = [WEDGES.T @ np.kron(E.reshape(4, 4), UNIT) @ WEDGES for E in np.eye(16)]


def plate_of(plies):
    material = sb.Material.from_speeds
    return sb.Plate(layers=[sb.Layer(material(*ply[:4]), ply[4]) for ply in plies])


def determinant(plies, omega, k, share=0.0, top="free"):
    """Carry (u_x, i u_y, σ_xy, i σ_yy) up from the free bottom face; return the top's condition."""
    k = np.asarray(k)
    minors, s = np.eye(6)[:, :1], omega * 1e7  # s is stress per displacement
    for cl, ct, rho, loss, thickness in plies:
        m, mu = rho * np.array([cl, ct]) ** 2 * (1 + 1j * share * loss if share else 1)
        ratio, inertia = 1 - 2 * mu / m, rho * omega**2 / s
        A = [0, k, s / mu, 0]
        A += [-k * ratio, 0, 0, s / m]
        A += [k**2 * m * (1 - ratio**2) / s - inertia, 0, 0, k * ratio]
        A += [0, -inertia, -k, 0]
        generator = np.tensordot(np.stack(np.broadcast_arrays(*A), -1), ON_MINORS, 1)
        minors = scipy.linalg.expm(generator * thickness) @ minors
    return minors[..., {"A": 2, "S": 3, "free": 5}[top], 0]


def followed(function, k):
    """Follow a root of function(k, share) from share 0 to 1, by tangents and Newton's method."""

    def newton_step(k, share):
        value, beside = function(np.array([k, k * (1 + 1e-7)]), share)
        return 1e-7 * k * value / (value - beside)

    share, step = 0.0, 0.02
    while share < 1:
        step = min(step, 1 - share)
        move = (newton_step(k, share + 1e-6) - newton_step(k, share)) * step / 1e-6
        new = k + move
        for _ in range(4):
            new += newton_step(new, share + step)
        if abs(new - k - move) < 0.03 * abs(move) + 1e-6 * abs(k):
            k, share, step = new, share + step, min(1.5 * step, 0.1)
        else:
            step /= 2
            assert step > 1e-9, "the reference has lost its root"
    return k


def roots(plies, frequency):
    """All real roots without damping, from the largest down, each followed into the damping."""
    omega, thickness = 2 * np.pi * frequency, sum(ply[4] for ply in plies)
    shear = omega / min(ply[1] for ply in plies)
    grid = np.geomspace(omega / 1e6, 1.3 * shear + 3 * np.sqrt(shear / thickness), 1500)
    # Half of a mirrored stack tells apart the pairs of roots that its two faces give it.
    is_mirrored = len(plies) % 2 == 0 and plies == plies[::-1]
    found = {}
    for top in ("A", "S") if is_mirrored else ("free",):
        function = partial(determinant, plies[: len(plies) // (1 + is_mirrored)], omega, top=top)
        for i in np.flatnonzero(np.diff(np.sign(function(grid)))):
            k = brentq(function, *grid[i : i + 2])
            found[k] = followed(function, k) if any(ply[3] for ply in plies) else k
    return np.array([found[k] for k in sorted(found, reverse=True)])


def wavenumbers(curves):
    return np.array([b.wavenumber[0] - 1j * b.attenuation[0] for b in curves.values()])


def random_plate(seed):
    rng = np.random.default_rng(seed)
    plies = []
    for thinner in rng.permutation([1, *10 ** rng.uniform(0, 4, rng.integers(1, 4))]):
        shear, loss = rng.uniform(600, 3500), rng.choice([0, rng.uniform(0, 0.5)], p=[0.3, 0.7])
        density = 10 ** rng.uniform(3, 4.3)
        plies.append((shear * rng.uniform(1.5, 3), shear, density, loss, 2e-3 / thinner))
    plies += plies[::-1] * (rng.random() < 0.25)
    crossing = sum(ply[4] / ply[1] for ply in plies)
    return plies, rng.choice([10 ** rng.uniform(-3, 0), rng.uniform(0.3, 2)]) / crossing


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 30))]
)
@pytest.mark.filterwarnings("ignore:.*looks like kHz", "ignore:.*left out")
def test_random_plates_have_the_transfer_matrixs_roots(seed, within):
    plies, frequency = random_plate(seed)
    exact, curves = roots(plies, frequency), sb.dispersion(plate_of(plies), frequency)
    assert len(curves) == len(exact)
    # Each name must lead to the root that it has without damping.
    elastic = sb.dispersion(plate_of([(*ply[:3], 0, ply[4]) for ply in plies]), frequency)
    assert list(elastic) == list(curves)
    found = wavenumbers(curves)[np.argsort(-abs(wavenumbers(elastic)))]
    within("wavenumber", abs(found**2 / exact**2 - 1).max() / 2, 1e-6)
    fastest = max(ply[0] for ply in plies) * abs(1 + 0.5j)
    assert all(0 < b.group_velocity[0] < fastest and b.attenuation[0] >= 0 for b in curves.values())


@pytest.mark.parametrize(
    ("plies", "frequency", "expected"),
    [
        ([(*STEEL, 0, 1e-3), (*GOLD, 0, 1e-7)], 20e3, {"M1": 23.37}),
        ([(2730, 1380, 1190, 0.5, 3e-3)], 100e3, {"A0": 647.52 - 102.33j, "S0": 243.95 - 58.30j}),
        (
            [(*STEEL, 0, 6e-3), (*POLYMER, 0.3, 3e-3)],
            70e3,
            {"M1": 137.89 - 89.81j, "M2": 81.24 - 8.50j},
        ),
        (
            [(*STEEL, 0, 6e-3), (*POLYMER, 0.1, 3e-3)],
            90e3,
            {"M0": 298.28 - 23.33j, "M1": 299.12 - 8.52j},
        ),
    ],
)
def test_thin_and_lossy_coatings_have_the_global_matrixs_roots(plies, frequency, expected):
    curves = sb.dispersion(plate_of(plies), frequency)
    found = dict(zip(curves, wavenumbers(curves), strict=True))
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.007)


def test_the_velocity_of_energy_is_that_of_a_lossy_bar():
    # A plane wave in a lossy solid carries its energy at its phase velocity.
    plate = plate_of([(2730, 1380, 1190, 0.5, 3e-3)])
    curves = sb.dispersion(plate, 1e3, shear_horizontal=True)
    for branch in curves["S0"], curves["SH0"]:
        assert branch.energy_velocity == pytest.approx(branch.phase_velocity, rel=1e-4)


def test_power_fades_as_fast_as_the_plate_turns_it_into_heat():
    # With one loss factor, 2 α P = η ω · 2 (strain energy), and the mode's equation gives that
    # energy: for SH waves it is ¼ μ (|k|² + q²) against ¼ ρ ω² of kinetic energy.
    omega, q, mu = 2 * np.pi * 400e3, np.pi / 3e-3, 1190 * 1380**2
    plate = plate_of([(2730, 1380, 1190, 0.4, 3e-3)])
    branch = sb.dispersion(plate, 400e3, shear_horizontal=True)["SH1"]
    k = np.sqrt(1190 * omega**2 / mu / (1 + 0.4j) - q**2)
    strain, kinetic = mu * (abs(k) ** 2 + q**2) / 4, 1190 * omega**2 / 4
    power = 0.4 * omega * strain / -k.imag
    assert branch.energy_velocity[0] == pytest.approx(power / (strain + kinetic), rel=1e-8)


def test_the_velocity_of_energy_stands_in_only_where_the_slope_has_lost_its_meaning():
    f = 90e3 * np.array([1, 1 + 1e-7])
    light, heavy = (
        sb.dispersion(plate_of([(*STEEL, 0, 6e-3), (*POLYMER, loss, 3e-3)]), f)
        for loss in (1e-3, 0.1)
    )
    for name in "M0", "M1":
        slope = 2 * np.pi * np.diff(f) / np.diff(light[name].wavenumber)
        assert light[name].group_velocity[0] == pytest.approx(slope[0], rel=1e-5)
        assert heavy[name].group_velocity[0] == heavy[name].energy_velocity[0] > 0


def test_a_wave_that_needs_damping_to_propagate_is_warned_of():
    plies = [(*STEEL, 0, 6e-3), (*POLYMER, 0.1, 3e-3)]
    with pytest.warns(UserWarning, match="left out") as warned:
        curves = sb.dispersion(plate_of(plies), 151e3)
    real, loss = map(float, re.findall(r"(\S+) (?:rad|Np)/m", str(warned[0].message)))
    k = (real - 1j * loss) * np.array([1, 1.01])
    there, beside = abs(determinant(plies, 302e3 * np.pi, k, 1.0))
    assert there < 1e-3 * beside
    assert abs(wavenumbers(curves) - k[0]).min() > 10


@pytest.mark.slow
def test_like_faces_of_a_thick_damped_plate_keep_both_surface_waves():
    coating = (*POLYMER, 0.2, 0.3e-3)
    plies = [coating, (*STEEL, 0, 3e-3), (*GOLD, 0, 1e-6), (*STEEL, 0, 4e-3), coating]
    k = wavenumbers(sb.dispersion(plate_of(plies), 2e6))
    half = followed(
        lambda k, t: determinant(plies[:2], 4e6 * np.pi, k, t),
        roots([(*ply[:3], 0, ply[4]) for ply in plies[:2]], 2e6)[0],
    )
    assert k[:2] == pytest.approx([half, half], rel=1e-7)


@pytest.mark.parametrize("frequency", [1e3, 10.0])
def test_a_foil_bends_as_kirchhoffs_plate(frequency):
    foil = sb.Material.named("aluminium")
    bending = sb.dispersion(sb.Plate(1e-5, foil), frequency, check_units=False)["A0"]
    stiffness = foil.young * 1e-10 / (12 * (1 - foil.poisson**2) * foil.density)
    speed = (stiffness * (2 * np.pi * frequency) ** 2) ** 0.25
    assert bending.group_velocity[0] == pytest.approx(2 * speed, rel=2e-5)
