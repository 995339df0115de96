"""rosbag2 recordings: read in bulk without changing them, and written."""
