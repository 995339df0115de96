"""Reference clipping. Takes the arguments of sil.launch.py."""

from launch import LaunchDescription

from fep_bringup.launching import include_sil


def generate_launch_description() -> LaunchDescription:
    return include_sil(__file__, protection="rc")
