# A 5° command that stays well inside limits of ±10°, so a protection has nothing to prevent.
airframe: benchmark
duration_s: 5
reference: {type: step, alpha_deg: 5}
controller: {type: ndi, gains: aggressive}
protection: cbf
envelope: {alpha_deg: [-10, 10]}
