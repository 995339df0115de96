# Integral action, held against the limit for 5 s and then given a safe reference again.
airframe: benchmark
duration_s: 15
reference: {type: table, time_s: [0, 5, 5.001], alpha_deg: [15, 15, 5]}
controller: {type: ndi, gains: aggressive, k_i: 40, anti_windup: true}
protection: cbf
envelope: {alpha_deg: [-10, 10]}
