# The benchmark airframe at any speed, with model error, disturbances and sensor noise together.
# Every command lies beyond the limits.
scenario:
  airframe: benchmark
  duration_s: 3
  controller: {type: ndi, gains: aggressive}
  envelope: {alpha_deg: [-10, 10]}
protections: [rc, mbcf, cbf, cbf_clf, backup]
runs: 3000
seed: 0
vary:
  airspeed_mps: {uniform: [300, 1500]}
  model_error.cz_alpha: {uniform: [-0.4, 0.4]}
  model_error.cz_delta: {uniform: [-0.4, 0.4]}
  model_error.cm_alpha: {uniform: [-0.2, 0.2]}
  model_error.cm_q: {uniform: [-0.2, 0.2]}
  model_error.cm_delta: {uniform: [-0.2, 0.2]}
  disturbance.alpha_dot_dps: {uniform: [-17.1887, 17.1887]}
  disturbance.q_dot_dps2: {uniform: [-5.7296, 5.7296]}
  disturbance.nz_g: {uniform: [-0.3, 0.3]}
  noise.alpha_deg: {uniform: [0, 0.05]}
  noise.q_dps: {uniform: [0, 0.2]}
  reference.type: {choice: [step, square]}
  reference.alpha_deg: {uniform: [11, 20], either_sign: true}
  reference.frequency_hz: {uniform: [0.5, 5]}  # a step ignores it
