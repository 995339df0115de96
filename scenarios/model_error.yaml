# The paper's model error: the plant has less lift and damping than the filter believes.
airframe: benchmark
duration_s: 10
reference: {type: step, alpha_deg: 15}
controller: {type: ndi, gains: aggressive}
protection: cbf_clf
envelope: {alpha_deg: [-10, 10]}
model_error: {cz_alpha: -0.4, cz_delta: -0.3, cm_q: -0.1}
