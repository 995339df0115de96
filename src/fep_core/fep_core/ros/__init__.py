"""Node plumbing and messages as bytes. `loop`, `member`, `ports` and `roll_call` need rclpy."""
