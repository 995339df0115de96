# The state is lost for 50 ms during a full pull, just as the filter has to brake.
airframe: benchmark
duration_s: 2
reference: {type: step, stick: 1, start_s: 0.5}
controller: stick
protection: backup
envelope: {alpha_deg: [-10, 10]}
faults:
  - {type: dropout, topic: plant/state, start_s: 0.56, duration_s: 0.05}
