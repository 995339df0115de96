airframe: jsbsim:x8
airspeed_mps: 18
ground_m: 300
rate_hz: 50
duration_s: 0.8
start: {phase: parked}
launch: {start_s: 0.1, airspeed_mps: 13, pitch_deg: 10}
wind: {north_mps: -4, east_mps: 1}
turbulence: light
rudder: 0
controller:
  type: autopilot
  legs: [{duration_s: 30, altitude_m: 360, cas_mps: 18, roll_deg: 10}]
sensors: {absent: [alpha, delta], navigation_delay_s: 0.1}
sensor_errors: {grade: autopilot, airspeed_scale: 0.05}
mishaps: [{type: weak, control: aileron, share: 0.5, start_s: 0.6}]
landing: {start_s: 60}
protection: {type: none, add_throttle: false}
envelope: {alpha_deg: [-10, 12], roll_deg: [-55, 55]}
