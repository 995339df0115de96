# The last message of a bag. A bag without it was cut short.
bool finished      # every step was flown
string reason      # why not, in one line
uint64 steps       # states published
uint64 late        # steps by PlantTruth.delivery
uint64 missing
uint64 timed_out
