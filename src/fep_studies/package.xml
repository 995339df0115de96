<?xml version="1.0"?>
<package format="3">
  <name>fep_studies</name>
  <version>0.1.0</version>
  <description>The paper, campaigns, benchmarks and the demo.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_analysis</exec_depend>
  <exec_depend>fep_bridge</exec_depend>
  <exec_depend>fep_controller</exec_depend>
  <exec_depend>fep_core</exec_depend>
  <exec_depend>fep_logs</exec_depend>
  <exec_depend>fep_plant</exec_depend>
  <exec_depend>fep_safety_filter</exec_depend>
  <exec_depend>fep_sim</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pydantic</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <!-- From pip, as rosdep has no key: cbfpy, distributed, jax, pymavlink. See requirements/. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
