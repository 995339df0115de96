# The paper's comparison of gain sets: a 1° command, far from any limit and unprotected.
airframe: benchmark
duration_s: 10
reference: {type: step, alpha_deg: 1}
controller: {type: ndi, gains: aggressive}
protection: none
envelope: {alpha_deg: [-10, 10]}
