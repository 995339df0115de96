<?xml version="1.0"?>
<package format="3">
  <name>fep_logs</name>
  <version>0.1.0</version>
  <description>Bags and flight logs, read and written.</description>
  <maintainer email="maintainers@example.org">The fep maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>fep_core</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-rosbags-pip</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <!-- From pip, as rosdep has no key: lz4, mcap, pymavlink, pyulog, zstandard. See requirements/. -->

  <test_depend>python3-pytest</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
