"""Moves for a truncated Gaussian."""

import numpy as np

from srvar.kernels.banded import solve_lower_banded, solve_upper_banded
from srvar.kernels.compile import Array, kernel
from srvar.kernels.simd import element


@kernel
def move_truncated(
    rng: np.random.Generator,
    band: Array,
    width: int,
    position: Array,
    upper: Array,
    duration: float,
) -> bool:
    """Move `position` (m,) along one trajectory that leaves N(0, inv(Q)) on x <= upper invariant.

    `band` is Q's factor; the rest is as in `travel`.
    """
    size = position.size
    velocity, covariance = np.zeros(size + width), np.empty((size, size + width))
    for cell in range(size):
        velocity[cell] = np.sqrt(band[cell, 0]) * rng.standard_normal()
        covariance[cell, cell] = 0.0
    solve_upper_banded(band, size, width, velocity)
    return travel(position, velocity, upper, duration, covariance, band, width)


@kernel
def travel(
    position: Array,
    velocity: Array,
    upper: Array,
    duration: float,
    covariance: Array,
    band: Array,
    width: int,
) -> bool:
    """Exact Hamiltonian Monte Carlo for N(0, C) on x <= upper (Pakman and Paninski 2014).

    With a velocity v ~ N(0, C) the path is x cos t + v sin t, and at wall c the velocity becomes
    v - 2 v_c C[c] / C[c, c]. Times are kept as u = tan(t / 2), in which reaching a wall b is
    (x + b) u^2 - 2 v u + (b - x) = 0. A row of `covariance` with zero on the diagonal is filled
    when it is needed, from the `band`ed factor of inv(C).

    Returns False if the path meets very many walls; the caller then keeps the old position.
    That is a Metropolis rejection, because the reversed path meets as many.
    """
    size, hits = position.size, np.empty(position.size)
    remaining = np.tan(0.5 * duration)
    for _ in range(1000 + 200 * size):
        for cell in range(size):  # without branches, so that it vectorises
            speed = velocity[cell]
            gap = max(upper[cell] - position[cell], 0.0)
            curvature = upper[cell] + position[cell]
            discriminant = speed * speed - curvature * gap  # -inf without a wall
            root, rising = np.sqrt(abs(discriminant)), speed > 0.0
            hit = (gap if rising else speed - root) / (speed + root if rising else curvature)
            hits[cell] = hit if (discriminant >= 0.0) & (rising | (curvature < 0.0)) else np.inf
        wall, time = -1, remaining
        for cell in range(size):
            if hits[cell] < time:
                wall, time = cell, hits[cell]
        cosine = (1.0 - time * time) / (1.0 + time * time)
        sine = 2.0 * time / (1.0 + time * time)
        for cell in range(size):
            before = position[cell]
            position[cell] = cosine * before + sine * velocity[cell]
            velocity[cell] = cosine * velocity[cell] - sine * before
        if wall < 0:
            return True
        remaining = (remaining - time) / (1.0 + remaining * time)
        normal = covariance[wall]
        if normal[wall] == 0.0:
            for cell in range(normal.size):
                normal[cell] = 1.0 if cell == wall else 0.0
            solve_lower_banded(band, wall, size, width, normal)
            solve_upper_banded(band, size, width, normal)
        push = 2.0 * velocity[wall] / normal[wall]
        for cell in range(size):
            velocity[cell] -= push * normal[cell]
    return False


@kernel
def transport(
    old: tuple[Array, Array, Array], new: tuple[Array, Array, Array], size: int, width: int
) -> float:
    """Carry a point of one truncated Gaussian to the like place in another, reversibly.

    Each is (factor of Q, position, upper), centred on its mean; the new position is overwritten.
    From the last coordinate back, each keeps its standardised value z given the later ones, bent
    to respect its standardised limit b: softplus^-1(b - z) - b is the same in both. Returns the
    log Jacobian minus x'Qx / 2 at the new point.
    """
    gain, ratio = 0.0, 1.0
    for row in range(size - 1, -1, -1):
        old_mean, new_mean = 0.0, 0.0
        for step in range(1, width):
            old_mean -= element(old[0], row, step) * old[1][row + step]
            new_mean -= element(new[0], row, step) * new[1][row + step]
        old_spread, new_spread = np.sqrt(old[0][row, 0]), np.sqrt(new[0][row, 0])
        before = after = (old[1][row] - old_mean) / old_spread
        if old[2][row] < np.inf:
            old_limit = (old[2][row] - old_mean) / old_spread
            new_limit = (new[2][row] - new_mean) / new_spread
            after -= np.log1p(np.exp(before - new_limit) - np.exp(before - old_limit))
        new[1][row] = new_mean + new_spread * after
        gain += after - before - 0.5 * after**2
        ratio *= new_spread / old_spread
    return gain + np.log(ratio)
