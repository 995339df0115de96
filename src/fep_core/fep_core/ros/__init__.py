"""Node plumbing. Only `loop`, `member`, `ports` and `roll_call` need rclpy."""
