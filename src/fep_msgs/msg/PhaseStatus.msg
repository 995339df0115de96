# The phase of flight that the safety filter believes in. It is sent when a field changes.

uint8 PHASE_GROUND=0     # parked, carried, taxiing or driven: every command passes
uint8 PHASE_TAKE_OFF=1   # in the air, but not yet above the floor and the least speed
uint8 PHASE_FLIGHT=2
uint8 PHASE_HOVER=3      # a VTOL on its rotors: every command passes
uint8 PHASE_LANDING=4    # the landing switch is on

std_msgs/Header header
uint64 step

uint8 phase               # one of PHASE_*
bool is_certain           # false while it cannot tell parked from flying, and so adds no throttle
bool landing              # the pilot's landing switch
uint64 released           # a sum of Estimate.SIGNAL_*: lower limits that this phase leaves out
float64 ground_altitude   # [m] above sea level, of the place of take-off; NaN if it is not known
