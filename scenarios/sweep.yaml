# The paper's sweep through the whole envelope: stall limits bind first, then load limits.
airframe: benchmark
airspeed_mps: {from: 100, to: 1500}
duration_s: 150
reference: {type: sine, alpha_deg: 20, frequency_hz: 0.05}
controller: {type: ndi, gains: aggressive}
protection: cbf
envelope: {alpha_deg: [-15, 15], nz_g: [-10, 10]}
