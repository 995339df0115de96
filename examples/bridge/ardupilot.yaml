# An autopilot on a MAVLink link. As it stands, the filter only watches.
mavlink:
  link: udpin:127.0.0.1:14550 # or a serial port, as in /dev/ttyAMA0,921600
  write: false
