<?xml version="1.0"?>
<package format="3">
  <name>fep_cli</name>
  <version>0.1.0</version>
  <description>The fep command.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_analysis</exec_depend>
  <exec_depend>fep_bridge</exec_depend>
  <exec_depend>fep_core</exec_depend>
  <exec_depend>fep_logs</exec_depend>
  <exec_depend>fep_plant</exec_depend>
  <exec_depend>fep_sim</exec_depend>
  <exec_depend>fep_studies</exec_depend>
  <exec_depend>python3-rich</exec_depend>
  <exec_depend>python3-typer</exec_depend>

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
