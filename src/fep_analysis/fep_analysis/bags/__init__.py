"""Reading rosbag2 recordings in bulk, without changing them."""
