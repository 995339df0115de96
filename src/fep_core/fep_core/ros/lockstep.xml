<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 in lockstep. By default, each message sent wakes the timer thread to mark it as
     unacknowledged, which takes a quarter of a step. Here that is done every 20 ms. The quick
     heartbeat has a lost message sent again before it leaves its publisher's history. -->
<profiles xmlns="http://www.eprosima.com">
  <data_writer profile_name="fep" is_default_profile="true">
    <times>
      <heartbeat_period><sec>0</sec><nanosec>100000000</nanosec></heartbeat_period>
      <nack_supression_duration><sec>0</sec><nanosec>20000000</nanosec></nack_supression_duration>
    </times>
  </data_writer>
</profiles>
