"""The safety filter on a vehicle's own topics."""

from launch import LaunchDescription

from fep_bringup.launching import describe_launch, launch_bridge


def generate_launch_description() -> LaunchDescription:
    return describe_launch(
        launch_bridge,
        file=("", "The bridge file: the topics to read and to write."),
        scenario=("", "The airframe, the limits and the filter's settings."),
        bag=("", "A new or empty folder to record into. Default: no bag."),
        duration_s=("", "Stop after this long. Default: at Ctrl-C."),
        use_sim_time=("false", "true tells what is overdue by /clock."),
        engaged=("true", "false starts with the filter disengaged, as on the ground."),
    )
