# The paper's disturbance: the nominal step, with constant terms added to α', q' and nz.
airframe: benchmark
duration_s: 10
reference: {type: step, alpha_deg: 15}
controller: {type: ndi, gains: aggressive}
protection: cbf_clf
envelope: {alpha_deg: [-10, 10]}
disturbance: {alpha_dot_dps: 17.1887, q_dot_dps2: 5.7296, nz_g: -0.3}
