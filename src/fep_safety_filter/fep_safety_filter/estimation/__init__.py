"""From readings that nobody trusts to one estimate, its doubt, and the sensors' health.

`estimator` is the entry, and `update` its compiled step. Each `sensor` is carried forward on the
others, so a jump shows at once. `lift`, `attitude`, `path` and `moment` are the physics that bear
witness to a slow error, and `checks` weighs them. `observer` then learns the model's errors.
"""
