# The published benchmark of J. Autenrieb, arXiv 2504.18951, Table 1.
# The table's C_m0 is in none of the paper's equations, so it is left out here too.
name: benchmark
airspeed_mps: 914
density_kgm3: 1.225
mass_kg: 453
iyy_kgm2: 1407
area_m2: 0.073
length_m: 0.30
cz_alpha: -32.5925
cz_delta: -7.1863
cm_alpha: -80.4716
cm_q: -56.1499
cm_delta: -69.6272
deflection_deg: [-30, 30]
rate_dps: 90
