"""What the filter estimates, and the algebra of its covariance."""

import math
from typing import Annotated

from fep_core.compiled import Array, Struct, add_scaled, clear, compiled, multiply
from fep_safety_filter.estimation.geometry import Vector

SIZE, MOVING, HYPOTHESES = 33, 8, 16
WIDTH = SIZE + HYPOTHESES


class States(Struct):
    """One number for each state: the estimate, a sensitivity, a direction or a variance."""

    u: float  # [m/s] the velocity through the air, along the body's axes
    v: float
    w: float
    tilt_north: float  # [rad] the attitude's error, about the earth's axes
    tilt_east: float
    heading: float
    q: float  # [rad/s]
    altitude: float  # [m]
    # The air [m/s].
    wind_north: float
    wind_east: float
    gust_north: float
    gust_east: float
    gust_down: float
    # How the aircraft differs from its model. Lift and moment are counted as the α that gives them.
    weight: float  # the share by which the same lift gives more load
    lift: float  # [rad]
    trim: float  # [rad] of the moment
    camber: float  # [rad] of both, as flaps change them
    power: float  # the share by which the elevator is stronger
    stability: float  # and by which the aircraft is stiffer in pitch
    surface: float  # [rad] from where the commands should have put it
    load: float  # [g] passing, such as by the lag of the flow or a stall
    surge: float  # [g] forward: the accelerometer's error, or without it thrust less drag
    # What each sensor reads too much, in its own unit.
    vane_error: float
    pitot_error: float  # a share
    nz_error: float
    q_error: float
    pitch_error: float
    roll_error: float
    delta_error: float
    altitude_error: float
    ny_error: float
    p_error: float
    fix_delay: float  # [s] by which the velocity is late
    vector: Annotated[Array, (SIZE,)]

    def set_velocity(self, velocity: Vector) -> None:
        self.u, self.v, self.w = velocity

    def set_rotation(self, angle: Vector) -> None:
        self.tilt_north, self.tilt_east, self.heading = angle

    def set_gust(self, gust: Vector) -> None:
        self.gust_north, self.gust_east, self.gust_down = gust

    def velocity(self) -> Vector:
        return Vector(self.u, self.v, self.w)

    def gust(self) -> Vector:
        return Vector(self.gust_north, self.gust_east, self.gust_down)

    def wind(self) -> Vector:
        """With the gusts."""
        return Vector(self.wind_north, self.wind_east, 0.0).plus(self.gust(), 1.0)


def place_of(name: str) -> int:
    """A state's row in the covariance."""
    return list(States.__annotations__).index(name)


_Q = place_of("q")


class Jacobian(Struct):
    """How the rate of each moving state depends on all of them. The others only fade."""

    u: States
    v: States
    w: States
    tilt_north: States
    tilt_east: States
    heading: States
    q: States
    altitude: States
    vector: Annotated[Array, (MOVING, SIZE)]


class Covariance(Struct):
    """The covariance P, and beside it a column for the signature of each of the monitor's faults.

    A signature is the error that a fault has left in the estimate. It goes through each prediction
    and each update just as a column of P does.
    """

    matrix: Annotated[Array, (SIZE, WIDTH)]
    projected: Annotated[Array, (WIDTH,)]  # H times the matrix, for the measurement in hand
    withheld: States  # the share of each gain that is not applied: Brink's partial update
    _rates: Annotated[Array, (MOVING, WIDTH)]
    _block: Annotated[Array, (MOVING, MOVING)]
    _scales: Annotated[Array, (WIDTH,)]

    def propagate(self, slopes: Jacobian, kept: States, remembered: Array, elapsed: float) -> None:
        """`P ← Φ·P·Φᵀ` for `Φ = diag(kept) + slopes·elapsed`. Signatures fade to `remembered`.

        What acts through q is taken to the second order, or an error of the moment would seem to
        turn the attitude the wrong way.
        """
        matrix, rates, block, scales = self.matrix, self._rates, self._block, self._scales
        by_state, fading = slopes.vector, kept.vector
        rates[:], block[:] = 0.0, 0.0
        for row in range(MOVING):
            for state in range(SIZE):
                if by_state[row, state]:
                    add_scaled(rates[row], matrix[state], by_state[row, state])
        for row in range(_Q):
            add_scaled(rates[row], rates[_Q], 0.5 * elapsed * by_state[row, _Q])
        for row in range(MOVING):
            add_scaled(matrix[row], rates[row], elapsed)
        for row in range(MOVING):
            for state in range(SIZE):
                if by_state[row, state]:
                    for other in range(row + 1):
                        block[row, other] += by_state[row, state] * matrix[other, state]
        for row in range(_Q):
            add_scaled(block[row], block[_Q], 0.5 * elapsed * by_state[row, _Q])
        for state in range(SIZE):
            scales[state] = fading[state]
        for each in range(HYPOTHESES):
            scales[SIZE + each] = remembered[each]
        for state in range(SIZE):
            multiply(matrix[state], scales, fading[state])
        for row in range(MOVING):
            for other in range(row + 1):
                matrix[other, row] += elapsed * block[row, other]
                matrix[row, other] = matrix[other, row]
            for state in range(MOVING, SIZE):
                matrix[state, row] = matrix[row, state]

    def add_noise(self, direction: States, variance: float) -> None:
        """`P ← P + variance·d·dᵀ`. It clears the direction, for its next use."""
        along = direction.vector
        for state in range(SIZE):
            if along[state]:
                add_scaled(self.matrix[state, :SIZE], along, variance * along[state])
        clear(direction)

    def project(self, sensitivity: States) -> float:
        """`H·P·Hᵀ`, and `H·P` in `projected`."""
        by_state, projected, variance = sensitivity.vector, self.projected, 0.0
        projected[:] = 0.0
        for state in range(SIZE):
            if by_state[state]:
                add_scaled(projected, self.matrix[state], by_state[state])
        for state in range(SIZE):
            variance += by_state[state] * projected[state]
        return max(variance, 0.0)

    def update(self, correction: States, innovation: float, variance: float) -> None:
        """The update for the measurement that was projected last, less what is `withheld`."""
        projected, withheld, unused = self.projected, self.withheld.vector, self._scales
        for state in range(SIZE):
            unused[state] = withheld[state] * projected[state]
            correction.vector[state] += (projected[state] - unused[state]) * innovation / variance
        for column in range(SIZE, WIDTH):
            unused[column] = projected[column]
        for state in range(SIZE):
            add_scaled(self.matrix[state], projected, -projected[state] / variance)
            if withheld[state]:
                add_scaled(self.matrix[state], unused, unused[state] / variance)

    def deviation(self, state: int) -> float:
        return math.sqrt(max(self.matrix[state, state], 0.0))

    def isolate(self, state: int, deviation: float) -> None:
        """Forget all that was known of one state."""
        self.matrix[state, :] = 0.0
        self.matrix[:, state] = 0.0
        self.matrix[state, state] = deviation * deviation


@compiled
def dot(left: States, right: States) -> float:
    total = 0.0
    for state in range(SIZE):
        total += left.vector[state] * right.vector[state]
    return total
