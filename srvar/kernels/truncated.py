"""Exact Hamiltonian Monte Carlo for a truncated Gaussian (Pakman and Paninski 2014)."""

import numpy as np

from srvar.kernels.banded import solve_lower_banded, solve_upper_banded
from srvar.kernels.compile import Array, kernel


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

    `band` is Q's factor. With a velocity v ~ N(0, inv(Q)) the path is x cos t + v sin t, and at
    wall c the velocity becomes v - 2 v_c inv(Q)[:, c] / inv(Q)[c, c]. Times are kept as
    u = tan(t / 2), in which reaching a wall b is (x + b) u^2 - 2 v u + (b - x) = 0.

    Returns False if the path meets very many walls; the caller then keeps the old position.
    That is a Metropolis rejection, because the reversed path meets as many.
    """
    size = position.size
    velocity = np.zeros(size + width)
    normal = np.zeros(size + width)
    for cell in range(size):
        velocity[cell] = np.sqrt(band[cell, 0]) * rng.standard_normal()
    solve_upper_banded(band, size, width, velocity)
    remaining = np.tan(0.5 * duration)
    for _ in range(1000 + 200 * size):
        wall, time = -1, remaining
        for cell in range(size):
            if upper[cell] == np.inf:
                continue
            speed = velocity[cell]
            gap = max(upper[cell] - position[cell], 0.0)
            curvature = upper[cell] + position[cell]
            discriminant = speed * speed - curvature * gap
            if discriminant < 0.0:
                continue
            if speed > 0.0:
                hit = gap / (speed + np.sqrt(discriminant))
            elif curvature < 0.0:
                hit = (speed - np.sqrt(discriminant)) / curvature
            else:
                continue
            if hit < time:
                wall, time = cell, hit
        cosine = (1.0 - time * time) / (1.0 + time * time)
        sine = 2.0 * time / (1.0 + time * time)
        for cell in range(size):
            before = position[cell]
            position[cell] = cosine * before + sine * velocity[cell]
            velocity[cell] = cosine * velocity[cell] - sine * before
        if wall < 0:
            return True
        remaining = (remaining - time) / (1.0 + remaining * time)
        for cell in range(size):
            normal[cell] = 1.0 if cell == wall else 0.0
        solve_lower_banded(band, wall, size, width, normal)
        solve_upper_banded(band, size, width, normal)
        push = 2.0 * velocity[wall] / normal[wall]
        for cell in range(size):
            velocity[cell] -= push * normal[cell]
    return False
