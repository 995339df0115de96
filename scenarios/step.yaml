# The paper's nominal comparison: a 15° command against limits of ±10°.
airframe: benchmark
duration_s: 10
reference: {type: step, alpha_deg: 15}
controller: {type: ndi, gains: aggressive}
protection: cbf
envelope: {alpha_deg: [-10, 10]}
