<?xml version="1.0"?>
<package format="3">
  <name>fep_analysis</name>
  <version>0.1.0</version>
  <description>Verdicts, figures and reports of a flight.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_core</exec_depend>
  <exec_depend>fep_logs</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <!-- From pip, as rosdep has no key: rerun-sdk, for the viewer alone. See requirements/. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
