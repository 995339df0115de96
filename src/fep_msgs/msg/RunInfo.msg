# The first message of a bag: all that is needed to judge the run or to fly it again.
uint32 format_version
string scenario   # YAML, with every default filled in and every file included
string model      # YAML, the nominal airframe of the controller and the filter
string engine     # ros or inproc
bool realtime
