scenario: scenario.yaml
protections: [rc, backup]
runs: 2
seed: 0
sampler: random
vary:
  model_error.cm_alpha: {uniform: [-0.2, 0.2]}
  airspeed_mps: {normal: [914, 50]}
  actuator.time_constant_s: {loguniform: [0.005, 0.02]}
  disturbance.alpha_dot_dps: {uniform: [1, 5], either_sign: true}
  controller.gains: {choice: [aggressive, conservative]}
