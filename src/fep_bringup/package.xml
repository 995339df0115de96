<?xml version="1.0"?>
<package format="3">
  <name>fep_bringup</name>
  <version>0.1.0</version>
  <description>Launch files, parameter files and scenarios.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_bridge</exec_depend>
  <exec_depend>fep_cli</exec_depend>
  <exec_depend>fep_controller</exec_depend>
  <exec_depend>fep_core</exec_depend>
  <exec_depend>fep_logs</exec_depend>
  <exec_depend>fep_msgs</exec_depend>
  <exec_depend>fep_plant</exec_depend>
  <exec_depend>fep_safety_filter</exec_depend>
  <exec_depend>fep_sim</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>ros2launch</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-psutil</test_depend>
  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
