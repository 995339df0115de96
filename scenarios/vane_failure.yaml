# A Cessna 172 whose vane jumps by 20° in level flight. The filter names it and moves nothing.
# Later the stick is pulled fully back, and the limits still hold on the other sensors.
airframe: jsbsim:c172p
airspeed_mps: 55
duration_s: 20
reference: {type: step, stick: 1, start_s: 8}
controller: stick
protection: backup
envelope: {alpha_deg: [-6, 14], nz_g: [-1.52, 3.8], pitch_deg: [-15, 30]}
sensor_faults:
  - {type: offset, alpha_deg: 20, start_s: 2}
