<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS: messages go by UDP, not through shared memory. ROS still sets how far discovery
     reaches. Over shared memory, a publisher sleeps for 0.3 s or more while it checks on a
     subscriber that has just come or died, and meanwhile the actuator would get no command. -->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>fep_udp</transport_id>
      <type>UDPv4</type>
      <receiveBufferSize>4194304</receiveBufferSize>
      <maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="fep" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList><locator><udpv4/></locator></defaultUnicastLocatorList>
      <userTransports><transport_id>fep_udp</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
