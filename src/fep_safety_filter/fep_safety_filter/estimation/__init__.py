"""From readings that nobody trusts to one estimate, its doubt, and the sensors' health.

`estimator` is the entry, and `update` its step. Each `sensor` is carried forward on the
others, so a jump shows at once. `lift`, `attitude`, `path` and `moment` are the physics that bear
witness to a slow error, and the `_checks` weigh them. What is left over is one of the `disputes`.
`belief` hands the result to the laws, whose `observer` learns the model's errors.
"""
