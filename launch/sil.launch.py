"""Software in the loop: plant, controller, safety filter and recorder fly one scenario."""

from launch import LaunchDescription

from fep_bringup.launching import describe_launch, launch_run


def generate_launch_description() -> LaunchDescription:
    return describe_launch(
        launch_run,
        scenario=("step", "A bundled scenario's name, or a scenario file."),
        protection=("", "Replaces the type of the scenario's protection."),
        overrides=("", "More keys to replace, as in {duration_s: 2, reference.alpha_deg: 5}."),
        bag=("", "The bag: a new or empty folder. Default: a new one in the working folder."),
        realtime=("false", "true flies on the wall clock, false in lockstep."),
        engaged=("", "false starts with the filter disengaged. Default: as in the scenario."),
    )
