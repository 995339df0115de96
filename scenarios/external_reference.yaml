# Your own node asks for an angle of attack on controller/reference. Fly it with --realtime.
airframe: benchmark
duration_s: 10
reference: external
controller: {type: ndi, gains: aggressive}
protection: backup
envelope: {alpha_deg: [-10, 10]}
