<?xml version="1.0"?>
<package format="3">
  <name>fep_bridge</name>
  <version>0.1.0</version>
  <description>The safety filter on a vehicle's own topics.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_core</exec_depend>
  <exec_depend>fep_logs</exec_depend>
  <exec_depend>fep_plant</exec_depend>
  <exec_depend>fep_safety_filter</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-serial</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
