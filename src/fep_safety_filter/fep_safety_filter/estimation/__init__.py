"""One extended Kalman filter: from readings that nobody trusts to a state and its covariance.

`estimator` is the entry. At each step `prediction` carries the `states` forward on the aircraft's
model, and `measurements` fuses each reading that passes the test in `sensor`. A slow error passes
that test, so `monitor` looks for its signature in the innovations. `parity` checks the pitot, and
`lateness` finds the elevator's delay. Every number is in `constants`.
"""
