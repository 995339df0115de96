<?xml version="1.0"?>
<package format="3">
  <name>fep_plant</name>
  <version>0.1.0</version>
  <description>Simulated airframes, actuator and sensors, and the plant node.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_core</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <!-- From pip, as rosdep has no key: jsbsim. See requirements/. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
