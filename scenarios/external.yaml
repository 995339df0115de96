# Your own node commands the surface on controller/desired. Fly it with --realtime.
airframe: benchmark
duration_s: 10
controller: external
protection: backup
envelope: {alpha_deg: [-10, 10]}
