airframe: airframe.yaml
airspeed_mps: {from: 800, to: 805}
density_kgm3: 1.1
altitude_m: 1500
rate_hz: 200
duration_s: 0.4
reference: {type: table, file: pull.csv, start_s: 0, end_s: 5}
controller: {type: ndi, gains: aggressive, k_alpha: 36, k_q: 12, k_i: 1, anti_windup: true}
protection:
  type: backup
  gamma1: 2
  gamma2: 1
  solver: osqp
  limit_rate: true
  recovery_rate: 10
  late_steps: 2
  margin_deg: 0.1
  command_timeout_s: 0.25
  coast_s: 0.25
envelope: {alpha_deg: [-10, 10], nz_g: [-30, 30], pitch_deg: [-15, 30]}
actuator: {time_constant_s: 0.01, delay_s: 0.005, rate_dps: 85, timeout_s: 0.1}
noise: {alpha_deg: 0.05, q_dps: 0.2, nz_g: 0.01}
start: {alpha_deg: 1, q_dps: 0}
disturbance: {alpha_dot_dps: 5, q_dot_dps2: 5, nz_g: -0.3, start_s: 0}
model_error: {cz_alpha: -0.1, cz_delta: -0.1, cm_alpha: 0.1, cm_q: -0.1, cm_delta: 0.1}
gust: {up_mps: 1, start_s: 0, duration_s: 0.2}
turbulence: none
faults:
  - {type: dropout, topic: plant/state, start_s: 0.3, duration_s: 0.01}
seed: 1
