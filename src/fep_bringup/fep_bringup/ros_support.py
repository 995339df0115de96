"""The name under which users' programs find the environment for their own nodes."""

from fep_sim.provision.ros import ros_environment

__all__ = ["ros_environment"]
