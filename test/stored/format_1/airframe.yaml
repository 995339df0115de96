name: stored
airspeed_mps: 800
density_kgm3: 1.0
speed_of_sound_mps: 330
mass_kg: 453
iyy_kgm2: 1407
area_m2: 0.073
length_m: 0.30
cz_alpha: -32.5925
cz_delta: -7.1863
cz_0: 0
cm_alpha: {mach: [1, 4], value: [-70, -90]}
cm_q: -56.1499
cm_delta: -69.6272
cm_0: 0
gravity: false
deflection_deg: [-25, 30]
rate_dps: 90
