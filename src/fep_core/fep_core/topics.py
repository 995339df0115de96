"""Topic names and their message types. Relative names follow the node's namespace."""

STATE = "plant/state"
NAVIGATION = "plant/navigation"
FLAPS = "plant/flaps"
TRUTH = "plant/truth"
PATH_TRUTH = "plant/path_truth"
AMBIENT_TRUTH = "plant/ambient_truth"
IMU = "plant/imu"
ODOMETRY = "plant/odometry"
REFERENCE = "controller/reference"
DESIRED = "controller/desired"
DESIRED_CONTROLS = "controller/desired_controls"
CONTROLLER_STATUS = "controller/status"
SAFE = "safety_filter/safe"
SAFE_CONTROLS = "safety_filter/safe_controls"
FILTER_STATUS = "safety_filter/status"
PATH_STATUS = "safety_filter/path_status"
ESTIMATE = "safety_filter/estimate"
INNOVATIONS = "safety_filter/innovations"
PHASE = "safety_filter/phase"
LIMITS = "safety_filter/limits"
PATH_LIMITS = "safety_filter/path_limits"
RUN_INFO = "run/info"
RUN_SUMMARY = "run/summary"
DIAGNOSTICS = "/diagnostics"

RECORDED = {
    RUN_INFO: "fep_msgs/msg/RunInfo",
    TRUTH: "fep_msgs/msg/PlantTruth",
    PATH_TRUTH: "fep_msgs/msg/PathTruth",
    AMBIENT_TRUTH: "fep_msgs/msg/AmbientTruth",
    STATE: "fep_msgs/msg/PlantState",
    NAVIGATION: "fep_msgs/msg/Navigation",
    FLAPS: "fep_msgs/msg/Flaps",
    IMU: "sensor_msgs/msg/Imu",
    ODOMETRY: "nav_msgs/msg/Odometry",
    REFERENCE: "fep_msgs/msg/Reference",
    DESIRED: "fep_msgs/msg/DeflectionCommand",
    DESIRED_CONTROLS: "fep_msgs/msg/Controls",
    CONTROLLER_STATUS: "fep_msgs/msg/ControllerStatus",
    SAFE: "fep_msgs/msg/DeflectionCommand",
    SAFE_CONTROLS: "fep_msgs/msg/Controls",
    FILTER_STATUS: "fep_msgs/msg/FilterStatus",
    PATH_STATUS: "fep_msgs/msg/PathStatus",
    ESTIMATE: "fep_msgs/msg/Estimate",
    INNOVATIONS: "fep_msgs/msg/Innovations",
    PHASE: "fep_msgs/msg/PhaseStatus",
    LIMITS: "fep_msgs/msg/Limits",
    PATH_LIMITS: "fep_msgs/msg/PathLimits",
    DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray",
    RUN_SUMMARY: "fep_msgs/msg/RunSummary",
}
OF_THE_PATH = (
    *(PATH_TRUTH, AMBIENT_TRUTH, ODOMETRY, FLAPS),
    *(DESIRED_CONTROLS, SAFE_CONTROLS, PATH_STATUS, PATH_LIMITS),
)
"""Those that an airframe without gravity never has."""
SENT_ON_CHANGE = (PHASE, LIMITS, PATH_LIMITS)
BRIDGED_STATE, BRIDGED_NAVIGATION = "safety_filter/state", "safety_filter/navigation"
"""What a bridge has made of its vehicle's sensors."""


def absolute(topic: str, namespace: str = "") -> str:
    """The name of `topic` on the graph, for a node in `namespace`."""
    if topic.startswith("/"):
        return topic
    return "/" + f"{namespace.strip('/')}/{topic}".lstrip("/")
