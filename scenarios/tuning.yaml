# The paper's tuning of the barrier: a 20° command against limits of ±15°.
airframe: benchmark
duration_s: 10
reference: {type: step, alpha_deg: 20}
controller: {type: ndi, gains: aggressive}
protection: {type: cbf, gamma1: 2, gamma2: 1}
envelope: {alpha_deg: [-15, 15]}
