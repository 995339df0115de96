# Lockstep with injected faults only: a node has finished `step`, though it may have sent nothing.
uint64 step
uint64 sent   # messages on the node's output topic so far
