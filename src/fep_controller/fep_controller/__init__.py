"""References and the controllers that follow them, unaware of any safety filter."""
