"""The safety filter alone, between your own controller and your own plant."""

from pathlib import Path

from launch import LaunchDescription

from fep_bringup.launching import describe_launch, launch_filter

PARAMETERS = Path(__file__).parent.parent / "config" / "safety_filter.yaml"


def generate_launch_description() -> LaunchDescription:
    return describe_launch(
        launch_filter,
        params_file=(str(PARAMETERS), "The airframe, the limits and the filter's settings."),
        use_sim_time=("", "true if the states are stamped from /clock. Default: as in the file."),
        engaged=("", "false starts with the filter disengaged. Default: as in the file."),
    )
