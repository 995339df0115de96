# What the safety filter believes, which sensors it doubts, and which limits it keeps.
# It is sent with each command where sensors are cross-checked, and otherwise when a flag changes.

uint64 SIGNAL_ALPHA=1
uint64 SIGNAL_AIRSPEED=2
uint64 SIGNAL_NZ=4
uint64 SIGNAL_Q=8
uint64 SIGNAL_PITCH=16
uint64 SIGNAL_ROLL=32
uint64 SIGNAL_DELTA=64
uint64 SIGNAL_ALTITUDE=128
uint64 SIGNAL_NAVIGATION=256

std_msgs/Header header
uint64 step
uint64 failed     # a sum of SIGNAL_*: sensors that are not used, because the others contradict them
uint64 disputed   # likewise: signals that the filter cannot vouch for
uint64 kept       # likewise: signals whose limits are in force
uint64 given_up   # likewise: those whose limits are not, as they are disputed or it is disengaged
bool engaged
float64 alpha            # [rad] the values that the protection law was given; NaN if there is none
float64 q                # [rad/s]
float64 delta            # [rad]
float64 nz               # [g]
float64 airspeed         # [m/s]
float64 pitch            # [rad]
float64 roll             # [rad]
float64 altitude         # [m]
float64 alpha_doubt      # [rad] how far alpha may be off, which adds to its standoff
float64 turbulence       # [m/s] RMS speed of vertical gusts, as measured
float64 navigation_age   # [s] the state's stamp less that of the Navigation used; NaN if none
