"""Find a crack in a plate from one echo: the scaled boundary finite element method in one file.

    python solver.py FILE

FILE has two comma-separated columns, time (s) and u_y (m). The set-up is the crack case of Bulling,
Jurgelucks, Prager and Walther, "Defect reconstruction in a 2D semi-analytical waveguide model via
derivative-based optimization". Notebook 10 explains each stage.
Lengths are in plate thicknesses and stresses in shear moduli, and the density is 1. The time
factor is exp(+iωt). Unknowns are ordered u_x, u_y of node 0, then of node 1, and so on.
"""

import re
import sys
from collections.abc import Callable
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
from jax.numpy.linalg import inv, solve
from numpy.polynomial import legendre
from scipy.interpolate import BarycentricInterpolator
from scipy.optimize import lsq_linear
from threadpoolctl import threadpool_limits

jax.config.update("jax_enable_x64", True)
Array = jax.Array | np.ndarray
Arrays = tuple[Array, ...]

# The set-up: 5 mm of steel, pressed on both faces for |x| ≤ 1/2 by a pulse of 1 Pa and 200 kHz.
THICKNESS, YOUNG, POISSON, DENSITY, CARRIER = 5e-3, 200e9, 0.3, 7850.0, 200e3  # SI
MU = YOUNG / (2 * (1 + POISSON))
SECOND = np.sqrt(MU / DENSITY) / THICKNESS  # one second in our unit of time
LAME = 2 * POISSON / (1 - 2 * POISSON)
D = np.array([[LAME + 2, LAME, 0], [LAME, LAME + 2, 0], [0, 0, 1]])
LX, LY = np.array([[1, 0], [0, 0], [0, 1]]), np.array([[0, 0], [0, 1], [1, 0]])
SENSOR = 10.0  # reads u_y on the top face
LOW, SPAN = np.array([40, -0.1, -0.45]), np.array([400, 0.2, 0.45])  # position, tip_x, tip_y

# The mesh: a cut through the plate, and a ring round the crack from its mouth back to its mouth.
DEGREE = 4
CUT = np.array([(0, -0.5), (0, 0), (0, 0.5)])
HALF = np.array([(0, -0.5), (0.1, -0.5), (0.22, -0.5), (0.5, -0.5), (0.5, 0), (0.5, 0.5)])
RING = np.vstack([HALF, (0, 0.5), HALF[::-1] * (-1, 1)])
UNKNOWNS = np.arange(98).reshape(49, 2)
LEFT, RIGHT = UNKNOWNS[36:27:-1].ravel(), UNKNOWNS[12:21].ravel()  # the ring's two cuts, upwards
MIRROR = np.diag([-1.0, 1.0] * 9)

# The record, and its complex frequencies from 110 to 290 kHz, where only S0 and A0 propagate.
PERIOD, SAMPLES, BAND = 1280e-6 * SECOND, 2560, np.arange(141, 372)
TIME = np.arange(SAMPLES) * PERIOD / SAMPLES
ZETA = np.pi / PERIOD
OMEGA = 2 * np.pi / PERIOD * BAND - 1j * ZETA
CYCLES = CARRIER * TIME / SECOND
PULSE = np.sin(2 * np.pi * CYCLES) * np.exp(-((CYCLES - 5) ** 2) / 2)

# A crack's reflection is smooth in ω, so it is solved at a few Chebyshev points and interpolated.
KNOTS = OMEGA.mean() + np.ptp(OMEGA.real) / 2 * np.cos(np.pi * (np.arange(10) + 0.5) / 10)
INTERPOLATE = BarycentricInterpolator(KNOTS.real, np.eye(len(KNOTS)))(OMEGA.real)


# Stage 1: shape functions and coefficient matrices
def shape_functions(degree: int, eta: Array) -> Arrays:
    """N_j(η) and dN_j/dη on the Gauss–Lobatto points, each as (point, j)."""
    nodes = np.r_[-1, legendre.Legendre.basis(degree).deriv().roots(), 1]
    series = np.linalg.inv(legendre.legvander(nodes, degree))
    return legendre.legval(eta, series).T, legendre.legval(eta, legendre.legder(series)).T


def coefficients(corners: Array, rays: Array) -> Arrays:
    """E0, E1, E2, M0 of a line of elements whose corners are swept in the directions `rays`."""
    eta, weights = legendre.leggauss(DEGREE + 1)
    elements = len(corners) - 1
    own = DEGREE * np.arange(elements)[:, None] + np.arange(DEGREE + 1)
    select = np.eye(elements * DEGREE + 1)[own]  # picks each element's nodes from all nodes
    N, dN = (np.kron((f @ select)[:, :, None], np.eye(2)) for f in shape_functions(DEGREE, eta))
    tangent = (corners[1:] - corners[:-1])[:, None] / 2  # all as (element, Gauss point, ...)
    ray = rays[:-1, None] * (1 - eta[:, None]) / 2 + rays[1:, None] * (1 + eta[:, None]) / 2
    tx, ty, rx, ry = (v[..., i, None, None] for v in (tangent, ray) for i in (0, 1))
    J = rx * ty - ry * tx
    B1, B2 = (ty * LX - tx * LY) / J @ N, (rx * LY - ry * LX) / J @ dN
    pairs = (B1, D @ B1), (B2, D @ B1), (B2, D @ B2), (N, N)
    return tuple(jnp.einsum("epki,epkj->ij", a * J * weights[:, None, None], b) for a, b in pairs)


# Stage 2: the prism
def hamiltonian(E: Arrays, omega: Array | complex) -> Array:
    """Z in [u; f]' = Z [u; f]."""
    E0, E1, E2, M0 = E
    G = inv(E0)
    return jnp.block([[-G @ E1.T, G], [E2 - E1 @ G @ E1.T - omega**2 * M0, E1 @ G]])


def prism(E: Arrays, omega: Array | complex) -> Arrays:
    """λ and U of the right-going modes U exp(λx), least damped first, and the stiffness S_∞."""
    m = len(E[0])
    exponents, vectors = jnp.linalg.eig(hamiltonian(E, omega))
    right_going = jnp.argsort(-exponents.real)[m:]
    U, F = vectors[:m, right_going], vectors[m:, right_going]
    return exponents[right_going], U, -F @ inv(U)


# Stage 3: the polygon
def static_stiffness(E: Arrays) -> Array:
    """K, by doubling a thin band round the boundary until its hole is gone."""
    E0, E1, E2, _ = E
    U0, gamma = np.tile(np.eye(2), (len(E0) // 2, 1)), 8.0
    H = U0 @ solve(U0.T @ E0 @ U0, U0.T @ E0)
    hoop, radial = (E2 + E0 @ H - E1 @ H - (E1 @ H).T) / (2 * gamma), gamma * E0 / 2
    K_oo, K_ii = hoop + radial + (E1 + E1.T) / 2, hoop + radial - (E1 + E1.T) / 2
    K_io = hoop - radial + (E1 - E1.T) / 2
    for _ in range(8):
        joint = inv(K_ii + K_oo)
        K_oo, K_ii = K_oo - K_io.T @ joint @ K_io, K_ii - K_io @ joint @ K_io.T
        K_io = -K_io @ joint @ K_io
    return K_oo - E0 @ H


# Stage 4: the continued fraction
def lyapunov(A: Array, C: Array) -> Array:
    """X in A X + X Aᵀ = C, by Smith's doubling. The eigenvalues of A must have Re λ > 0."""
    I, gamma = np.eye(len(A)), 8.0
    B = inv(A + gamma * I)
    X, W = 2 * gamma * B @ C @ B.T, I - 2 * gamma * B
    for _ in range(8):
        X, W = X + W @ X @ W.T, W @ W
    return X


def fraction(E: Arrays, K: Array) -> Arrays:
    """The mass M and two levels X_1, Y_1, X_2, Y_2 of the continued fraction."""
    E0, E1, _, M0 = E
    I, G = np.eye(len(K)), inv(E0)
    A = (K - E1) @ G
    terms = [lyapunov(A + I, M0)]
    P, Q = I, terms[0]
    for i in (1, 2):
        X = lyapunov(A + 2 * i * I, Q.T @ G @ Q)
        C = X @ P.T @ G @ Q
        Y = lyapunov(A + (2 * i + 1) * I, C + C.T)
        terms += [X, Y]
        P_next = solve(X, Q.T).T
        P, Q = P_next, P_next @ Y - P @ X
    return tuple(terms)


def dynamic_stiffness(K: Array, terms: Arrays, omega: Array | complex) -> Array:
    """S = K + χM − χ²R_1, with R_i = X_i (X_i + χY_i − χ²R_i+1)⁻¹ X_i and χ = −ω²."""
    M, X1, Y1, X2, Y2 = terms
    chi = -(omega**2)
    R2 = X2 @ solve(X2 + chi * Y2, X2)
    R1 = X1 @ solve(X1 + chi * Y1 - chi**2 * R2, X1)
    return K + chi * M - chi**2 * R1


# Stage 5: assembly
def source(exponents: Array, U: Array, S_inf: Array) -> Array:
    """The amplitudes c of the wave U exp(λx) c that the source sends towards x > 1/2."""
    load = np.zeros(len(U))
    load[[1, -1]] = 1, -1  # u_y of the bottom and the top node
    of_line_load = solve(U, solve(S_inf + MIRROR @ S_inf @ MIRROR, load))
    return of_line_load * 2 * jnp.sinh(exponents / 2) / exponents


def reflection(S: Array, S_inf: Array) -> Array:
    """R, which turns a wave's displacements on the polygon's left cut into those of its echo."""
    left, right = np.eye(len(S))[LEFT], np.eye(len(S))[RIGHT]
    S_left = MIRROR @ S_inf @ MIRROR
    whole = S + left.T @ S_left @ left + right.T @ S_inf @ right
    return left @ solve(whole, left.T @ (S_left + S_inf)) - np.eye(len(S_inf))


def echo(position: Array, R: Array, exponents: Array, U: Array, c: Array) -> Array:
    """u_y of the echo at the sensor. Only the first two modes get to the crack and back."""
    conversion = inv(U)[:2] @ MIRROR @ R @ U[:, :2]
    there = jnp.exp(exponents[:2] * (position - 0.5))
    back = jnp.exp(exponents[:2] * (position - 0.5 - SENSOR))
    return (U[-1, :2] * back) @ conversion @ (there * c[:2])


# Stage 6: the exponential window
def analyze(time: Array, values: Array) -> Array:
    """∫ y(t) exp(−iωt) dt at OMEGA, from evenly spaced samples."""
    return np.exp(-1j * np.outer(OMEGA, time)) @ values * (time[1] - time[0])


def synthesize(spectrum: Array) -> Array:
    """(2/T) Σ Y_n exp(iω_n t) at TIME. Its real part is the signal, its modulus the envelope."""
    padded = jnp.zeros(SAMPLES, complex).at[BAND].set(spectrum)
    return 2 / PERIOD * SAMPLES * jnp.fft.ifft(padded) * np.exp(ZETA * TIME)


# Stage 7: the derivative
def stiffness_tangent(E: Arrays, K: Array, dE: Arrays) -> Array:
    """dK, from the differentiated Riccati equation. No eigenvector is differentiated."""
    U0 = np.tile(np.eye(2), (len(K) // 2, 1))
    _, change = jax.jvp(lambda E: (K - E[1]) @ solve(E[0], K - E[1].T) - E[2], (E,), (dE,))
    return lyapunov((K - E[1]) @ inv(E[0]) + U0 @ U0.T / (len(K) // 2), -change)


# Stage 8: the iteratively regularised Gauss–Newton method
def irgnm(linearise: Callable[[Array], Arrays], data: Array, start: Array, alphas: Array) -> Array:
    """The iterates within the box [1, 2], `start` first. `linearise(q)` gives F(q) and F'(q)."""
    path = [start]
    for alpha in alphas:
        value, J = linearise(path[-1])
        matrix = np.vstack([J, np.sqrt(alpha) * np.eye(len(start))])
        target = np.r_[data - value + J @ path[-1], np.sqrt(alpha) * start]
        path.append(lsq_linear(matrix, target, (1, 2), method="bvls").x)
    return np.array(path)


# The stages, joined
def plate() -> Arrays:
    """What no crack changes: λ, U and the pulse's amplitudes c at OMEGA, and S_∞ at KNOTS."""
    E = coefficients(CUT, np.array([(1, 0)] * 3))
    # lax.map, not vmap: batched factorisations can deadlock JAX 0.10 on a machine with few cores.
    exponents, U, S_inf = jax.lax.map(lambda omega: prism(E, omega), np.r_[OMEGA, KNOTS])
    c = jax.lax.map(lambda modes: source(*modes), (exponents, U, S_inf))
    n = len(OMEGA)
    return exponents[:n], U[:n], c[:n] * analyze(TIME, PULSE)[:, None], S_inf[n:]


def forward(q: Array, waves: Arrays) -> Arrays:
    """The complex echo at TIME of the crack with the scaled parameters q, and its R at OMEGA."""
    stiffness = jax.custom_jvp(static_stiffness)
    stiffness.defjvp(lambda E, dE: (K := stiffness(E[0]), stiffness_tangent(E[0], K, dE[0])))
    corners = RING - (LOW + (q - 1) * SPAN)[1:]
    E = coefficients(corners, corners)
    K = stiffness(E)
    terms, knots = fraction(E, K), (KNOTS, waves[3])
    R = jax.lax.map(lambda k: reflection(dynamic_stiffness(K, terms, k[0]), k[1]), knots)
    R = jnp.tensordot(INTERPOLATE, R, 1)
    return place(q[0], R, waves), R


def place(q0: Array, R: Array, waves: Arrays) -> Array:
    """The complex echo at TIME of a crack whose R is known, at the scaled position q0."""
    position = LOW[0] + (q0 - 1) * SPAN[0]
    return synthesize(jax.lax.map(lambda each: echo(position, *each), (R, *waves[:3])))


def reconstruct(data: Array, waves: Arrays) -> Arrays:
    """Fit a complex echo's envelope, then its waveform. Return the iterates and the last echo."""
    evaluate = jax.jit(jax.jacfwd(lambda q: ((both := forward(q, waves))[0], both), has_aux=True))
    scan = jax.jit(jax.vmap(lambda q0, R: place(q0, R, waves), (0, None)))

    def fit(view: Callable, tip: list, alphas: Array) -> Arrays:
        def linearise(q: Array) -> Arrays:
            J, (z, _) = evaluate(q)
            return view(z), jax.vmap(lambda dz: jax.jvp(view, (z,), (dz,))[1], 1, 1)(J)

        positions = np.linspace(1, 2, 2000)  # start where the echo is most like the data
        trials = np.asarray(view(scan(positions, evaluate(np.r_[1, tip])[1][1])))
        best = positions[np.argmax(trials @ view(data) / np.linalg.norm(trials, axis=1))]
        path = irgnm(linearise, view(data), np.r_[best, tip], alphas)
        return path, evaluate(path[-1])[1][0]

    alphas = np.linalg.norm(data) ** 2 * 0.1 ** np.arange(3, 9)
    first, z = fit(jnp.abs, [1.5, 1.3], alphas[:4])
    floor = 50 * np.median(np.abs(data - z)) ** 2  # about var(noise) / var(q in its box)
    second, z = fit(jnp.real, [1.5, first[-1, 2]], np.maximum(alphas, floor))
    return np.vstack([first, second]), z


def find_crack(file: str) -> Array:
    """Position, tip_x and tip_y in millimetres. A ValueError says why a file has no answer."""
    lines = Path(file).read_text("utf-8-sig", "replace").splitlines()
    rows = [line for line in lines if re.match(r"\s*[-+.]*\d", line)]  # without the headings
    table = np.genfromtxt(rows, delimiter=",") if len(rows) > 100 else np.empty(0)
    if table.shape[1:] != (2,) or not np.isfinite(table).all():
        raise ValueError("it needs over 100 rows of two finite numbers: time (s), comma, u_y (m)")
    steps = np.diff(table[:, 0])
    if not 0 < steps[0] < 1.1e-6 or np.ptp(steps) > 0.01 * steps[0]:
        raise ValueError("its times must be in seconds, and rise in even steps of at most 1 µs")
    time, values = (table * (SECOND, MU / THICKNESS)).T
    waves = exponents, U, c, _ = jax.jit(plate)()
    direct = synthesize(jnp.sum(U[:, -1] * jnp.exp(exponents * SENSOR) * c, axis=1))
    data = synthesize(analyze(time, values * (time < PERIOD))) - direct
    if np.linalg.norm(data[:160]) > 0.3 * np.linalg.norm(direct):
        raise ValueError("its first 80 µs are not this set-up's direct pulse, in metres")
    path, z = reconstruct(data, waves)
    before, left = np.abs([data, data - z])[:, 160:-160]  # without the record's two ends
    if left @ left > before @ before or left.max() > 6 * np.median(left) + 0.1 * before.max():
        raise ValueError("no crack between 200 and 2200 mm explains it")
    return (LOW + (path[-1] - 1) * SPAN) * THICKNESS * 1e3


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    jax.config.update("jax_disable_most_optimizations", True)  # they take longer than they save
    try:
        with threadpool_limits(1):  # threads only slow matrices of this size down
            crack = find_crack(sys.argv[1])
    except (OSError, ValueError) as error:
        sys.exit(f"Cannot use {sys.argv[1]}: {error}")
    print("position = {:.3f} mm\ntip_x = {:.3f} mm\ntip_y = {:.3f} mm".format(*crack))
