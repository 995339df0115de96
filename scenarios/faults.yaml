# One fault after another, while the controller asks for more than the limits allow.
airframe: benchmark
duration_s: 6
reference: {type: square, alpha_deg: 15, frequency_hz: 0.5}
controller: {type: ndi, gains: aggressive}
protection: backup
envelope: {alpha_deg: [-10, 10]}
faults:
  - {type: dropout, topic: plant/state, start_s: 0.5, duration_s: 0.1}
  - {type: freeze, topic: plant/state, start_s: 1.05, duration_s: 0.1}
  - {type: nan, topic: plant/state, start_s: 1.5, duration_s: 0.1}
  - {type: delay, topic: plant/state, start_s: 2.0, duration_s: 0.3, delay_s: 0.02}
  - {type: nan, topic: controller/desired, start_s: 2.6, duration_s: 0.2}
  - {type: dropout, topic: controller/desired, start_s: 3.3, duration_s: 0.5}
  - {type: dropout, topic: plant/state, start_s: 4.4, duration_s: 0.4}
  - {type: dropout, topic: safety_filter/safe, start_s: 5.5, duration_s: 0.2}
