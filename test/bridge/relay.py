"""A driver that a test can kill: publishes on TOPIC what the vehicle sends on hidden/TOPIC."""

import sys

import rclpy
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data as best_effort
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

KINDS = {"imu/data": Imu, "air": Vector3Stamped, "odom": Odometry, "autopilot/elevator": Float64}

if __name__ == "__main__":
    topic = sys.argv[1]
    rclpy.init()
    node = rclpy.create_node("relay", start_parameter_services=False, enable_rosout=False)
    publish = node.create_publisher(KINDS[topic], topic, best_effort).publish
    node.create_subscription(KINDS[topic], f"hidden/{topic}", publish, best_effort, raw=True)
    rclpy.spin(node)
