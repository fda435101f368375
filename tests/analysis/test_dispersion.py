"""Modes against roots of closed-form dispersion equations, which are found here."""

import csv
import pickle

import numpy as np
import pytest
import scipy.linalg
from scipy.optimize import brentq, newton

import sbfemlib as sb

STEEL, CFRP = sb.Material.named("steel"), sb.Material.named("cfrp")
PLATE = sb.Plate(5e-3, STEEL)


def rayleigh_lamb(family, k, omega, loss=1.0):
    """Entire in k and ω, so that it has no poles and takes complex steps."""
    p = np.sqrt((omega / STEEL.longitudinal_speed) ** 2 / loss - k**2 + 0j)
    q = np.sqrt((omega / STEEL.shear_speed) ** 2 / loss - k**2 + 0j)
    a, b = (q, p) if family == "S" else (p, q)
    h = PLATE.thickness / 2
    first = (q**2 - k**2) ** 2 * np.sin(a * h) / a * np.cos(b * h)
    return first + 4 * k**2 * b * np.sin(b * h) * np.cos(a * h)


def roots(function, top):
    grid = np.linspace(top / 4000, top, 4000)
    signs = np.sign([function(x) for x in grid])
    return [
        brentq(function, grid[i], grid[i + 1], xtol=1e-13) for i in np.flatnonzero(np.diff(signs))
    ]


def slope(function, x):
    """The derivative by Cauchy's integral on a small circle."""
    ring = 1e-3 * abs(x) * np.exp(2j * np.pi * np.arange(16) / 16)
    return np.mean(function(x + ring) / ring).real


# Below and above the A1 cut-on, in the backward-wave range, and among many modes.
@pytest.mark.parametrize("frequency", [20e3, 200e3, 315e3, 560e3, 700e3, 1.5e6])
@pytest.mark.parametrize("family", ["A", "S"])
def test_wavenumbers_and_group_velocities_are_rayleigh_lambs(frequency, family):
    omega = 2 * np.pi * frequency
    exact = roots(lambda k: rayleigh_lamb(family, k, omega).real, 1.5 * omega / 2900 + 200)
    found = [b for name, b in sb.dispersion(PLATE, frequency).items() if name[0] == family]
    found.sort(key=lambda branch: abs(branch.wavenumber[0]))
    np.testing.assert_allclose([abs(b.wavenumber[0]) for b in found], exact, rtol=1e-8)
    for branch in found:
        k = branch.wavenumber[0]
        by_k = slope(lambda k: rayleigh_lamb(family, k, omega), k)
        by_omega = slope(lambda w, k=k: rayleigh_lamb(family, k, w), omega)
        assert branch.group_velocity[0] == pytest.approx(-by_k / by_omega, rel=1e-8)
        assert branch.phase_velocity[0] == pytest.approx(omega / k)


def test_names_hold_through_crossings_and_cut_ons():
    f = np.linspace(5e3, 1.3e6, 260)
    curves = sb.dispersion(PLATE, f, degree=10)
    assert list(curves) == ["A0", "S0", "A1", "S1", "S1b", "A2", "S2", "A3", "S3"]
    cut_ons = {"A1": STEEL.shear_speed / 2, "A2": 1.5 * STEEL.shear_speed, "S2": STEEL.shear_speed}
    for name, speed in cut_ons.items():
        np.testing.assert_array_equal(np.isfinite(curves[name].wavenumber), f > speed / 5e-3)
    assert np.nanmax(curves["S1b"].wavenumber) < 0 < np.nanmin(curves["S1b"].group_velocity)
    assert np.ptp(np.sign(curves["S2"].wavenumber - curves["A2"].wavenumber)[f > 950e3]) == 2
    for name, branch in curves.items():
        there = np.isfinite(branch.wavenumber)
        shape, sign = branch.shape[there], 1 if name[0] == "S" else -1
        np.testing.assert_allclose(shape[:, ::-1] * [sign, -sign], shape, atol=1e-9)
        # A label that jumped to another curve would break dk/dω = 1/c_g between neighbours.
        slowness, step = 1 / branch.group_velocity[there], 2 * np.pi * (f[1] - f[0])
        chord = np.diff(branch.wavenumber[there]) / step
        assert (chord > 0.99 * np.minimum(slowness[1:], slowness[:-1])).all() or name == "S1b"
        assert (chord < 1.01 * np.maximum(slowness[1:], slowness[:-1])).all()


def test_damping_gives_the_complex_roots():
    curves = sb.dispersion(sb.Plate(5e-3, sb.Material.named("steel", damping=0.03)), 400e3)
    assert list(curves) == ["A0", "S0", "A1"]
    for name, branch in curves.items():
        start = sb.dispersion(PLATE, 400e3)[name].wavenumber[0] + 0j
        k = newton(lambda k, name=name: rayleigh_lamb(name[0], k, 8e5 * np.pi, 1 + 0.03j), start)
        assert branch.wavenumber[0] - 1j * branch.attenuation[0] == pytest.approx(k, rel=1e-8)
        assert branch.attenuation[0] > 0


def transfer_determinant(plies, k, omega):
    """Carry (u_x, i u_y, σ_xy, i σ_yy) up through plies of (c11, c13, c33, c55, ρ, thickness)."""
    T = np.eye(4)
    for c11, c13, c33, c55, rho, thickness in plies:
        s = 1e13  # stress per displacement, to keep the matrix balanced
        A = [
            [0, k, s / c55, 0],
            [-k * c13 / c33, 0, 0, s / c33],
            [(k**2 * (c11 - c13**2 / c33) - rho * omega**2) / s, 0, 0, k * c13 / c33],
            [0, -rho * omega**2 / s, -k, 0],
        ]
        T = scipy.linalg.expm(np.array(A) * thickness) @ T
    return np.linalg.det(T[2:, :2])


def test_an_unsymmetric_laminate_has_the_transfer_matrixs_modes():
    brass = sb.Material.named("brass")
    layers = [sb.Layer(CFRP, 0.5e-3), sb.Layer(CFRP, 0.8e-3, angle=90), sb.Layer(brass, 0.4e-3)]
    m, mu = 8400 * 4400**2, 8400 * 2200**2
    plies = [
        (154e9, 3.7e9, 9.5e9, 4.2e9, 1550, 0.5e-3),
        (9.5e9, 5.2e9, 9.5e9, 2.15e9, 1550, 0.8e-3),
        (m, m - 2 * mu, m, mu, 8400, 0.4e-3),
    ]
    exact = roots(lambda k: transfer_determinant(plies, k, 2 * np.pi * 600e3), 3600)
    curves = sb.dispersion(sb.Plate(layers=layers), 600e3)
    assert len(exact) >= 4 and {"M0", "M1", "M2"} <= set(curves)  # noqa: PT018
    np.testing.assert_allclose(
        sorted(abs(b.wavenumber[0]) for b in curves.values()), exact, rtol=1e-8
    )


def test_identical_layers_are_one_plate():
    stack = sb.Plate(layers=[sb.Layer(STEEL, t) for t in (1e-3, 3e-3, 1e-3)])
    one, other = sb.dispersion(PLATE, [2e5, 9e5]), sb.dispersion(stack, [2e5, 9e5])
    assert list(one) == list(other)
    for name in one:
        np.testing.assert_allclose(one[name].wavenumber, other[name].wavenumber, rtol=1e-8)


@pytest.mark.parametrize("frequency", [0, -1e5, np.nan, [], 1e10])
def test_impossible_frequencies_are_refused(frequency):
    with pytest.raises(ValueError, match="Hz"):
        sb.dispersion(PLATE, frequency)


def test_long_waves_have_the_shapes_of_plate_theory():
    # S0 thins the plate by Poisson's ratio where it stretches it, and A0 keeps normals normal.
    curves = sb.dispersion(PLATE, 100.0, check_units=False)
    for name, main, factor in ("S0", 0, 0.3 / 0.7), ("A0", 1, 1.0):
        branch = curves[name]
        ratio = branch.shape[0, :, 1 - main] / branch.shape[0, :, main]
        expected = factor * 1j * branch.wavenumber[0] * branch.y
        np.testing.assert_allclose(ratio, expected, atol=2e-3 * abs(expected).max())


def test_a_thick_plate_has_all_its_modes():
    curves = sb.dispersion(sb.Plate(25e-3, STEEL), 5e6)
    cut_ons = (int(2 * 25e-3 * 5e6 / c) for c in (STEEL.shear_speed, STEEL.longitudinal_speed))
    assert sum(-1 if "b" in name else 1 for name in curves) == 2 + sum(cut_ons)
    ratio = (STEEL.shear_speed / STEEL.longitudinal_speed) ** 2
    rayleigh = brentq(lambda x: (2 - x) ** 4 - 16 * (1 - x) * (1 - ratio * x), 0.5, 1, xtol=1e-14)
    for name in "A0", "S0":
        speed = np.sqrt(rayleigh) * STEEL.shear_speed
        assert curves[name].phase_velocity[0] == pytest.approx(speed, rel=1e-8)
    with pytest.raises(ValueError, match="degree="):
        sb.dispersion(sb.Plate(25e-3, STEEL), 50e6)


def test_a_sweep_may_start_at_zero_and_meet_a_cut_on():
    curves = sb.dispersion(PLATE, [0, 1e-9, STEEL.shear_speed / 10e-3])
    assert list(curves) == ["A0", "S0"]
    np.testing.assert_array_equal(np.isnan(curves["A0"].group_velocity), [True, True, False])


@pytest.mark.parametrize(
    ("plate", "name", "why"),
    [
        (PLATE, "A1", "A0, S0 at 100 kHz. These frequencies lie below its cut-on"),
        (PLATE, "M0", "is symmetric"),
        (PLATE, "SH0", "shear_horizontal=True"),
        (PLATE, "S1b", "backward"),
        (PLATE, "a0", "Names are"),
        (sb.Plate.from_layup("[0/90]", CFRP, 1e-3), "A0", "M0, M1 at.*not symmetric"),
        (sb.Plate.from_layup("[45]", CFRP, 1e-3), "SH1", "counted with the others"),
    ],
)
def test_a_missing_mode_is_explained(plate, name, why):
    curves = sb.dispersion(plate, 1e5)
    with pytest.raises(KeyError, match=why):
        curves[name]
    assert curves.get(name) is None


def test_curves_can_be_stored(tmp_path):
    curves = pickle.loads(pickle.dumps(sb.dispersion(PLATE, [1e5, 4e5])))
    assert repr(curves) == "Curves(A0, S0, A1 at 2 frequencies, 100 to 400 kHz)"
    curves.to_csv(tmp_path / "curves.csv")
    low, high = csv.DictReader((tmp_path / "curves.csv").read_text().splitlines())
    assert (low["frequency (Hz)"], low["A1 wavenumber (rad/m)"]) == ("100000.0", "")
    assert float(high["A1 group velocity (m/s)"]) == curves["A1"].group_velocity[1]


@pytest.mark.filterwarnings("error")
def test_thin_plies_of_a_low_degree_are_right_and_not_warned_of():
    laminate = sb.Plate.from_layup("[45/-45/0/90]s", sb.Material.named("cfrp"), 0.25e-3)
    coarse, fine = (sb.dispersion(laminate, 100e3, degree, direction=135) for degree in (2, 5))
    assert coarse["A0"].wavenumber == pytest.approx(fine["A0"].wavenumber, rel=1e-3)


@pytest.mark.parametrize("degree", range(1, 8))
def test_a_stated_degree_is_right_to_one_per_cent_or_warns(degree, recwarn):
    plate, said = sb.Plate(3e-3, sb.Material.named("aluminium")), []
    for f in np.geomspace(50e3, 6e6, 12):
        recwarn.clear()
        coarse, fine = sb.dispersion(plate, f, degree), sb.dispersion(plate, f)
        said.append(any(f"degree={degree} is too low" in str(w.message) for w in recwarn))
        for name in () if said[-1] else fine:
            assert coarse[name].wavenumber == pytest.approx(fine[name].wavenumber, rel=1e-2)
    assert said[-1]
    assert not said[0] or degree < 3
