"""Flying and recording one scenario, as ROS 2 nodes or in one process."""
