"""Topic names and their message types. Relative names follow the node's namespace."""

STATE = "plant/state"
NAVIGATION = "plant/navigation"
TRUTH = "plant/truth"
IMU = "plant/imu"
REFERENCE = "controller/reference"
DESIRED = "controller/desired"
CONTROLLER_STATUS = "controller/status"
SAFE = "safety_filter/safe"
FILTER_STATUS = "safety_filter/status"
ESTIMATE = "safety_filter/estimate"
LIMITS = "safety_filter/limits"
RUN_INFO = "run/info"
RUN_SUMMARY = "run/summary"
DIAGNOSTICS = "/diagnostics"

RECORDED = {
    RUN_INFO: "fep_msgs/msg/RunInfo",
    TRUTH: "fep_msgs/msg/PlantTruth",
    STATE: "fep_msgs/msg/PlantState",
    NAVIGATION: "fep_msgs/msg/Navigation",
    IMU: "sensor_msgs/msg/Imu",
    REFERENCE: "fep_msgs/msg/Reference",
    DESIRED: "fep_msgs/msg/DeflectionCommand",
    CONTROLLER_STATUS: "fep_msgs/msg/ControllerStatus",
    SAFE: "fep_msgs/msg/DeflectionCommand",
    FILTER_STATUS: "fep_msgs/msg/FilterStatus",
    ESTIMATE: "fep_msgs/msg/Estimate",
    LIMITS: "fep_msgs/msg/Limits",
    DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray",
    RUN_SUMMARY: "fep_msgs/msg/RunSummary",
}


def absolute(topic: str, namespace: str = "") -> str:
    """The name of `topic` on the graph, for a node in `namespace`."""
    if topic.startswith("/"):
        return topic
    return "/" + f"{namespace.strip('/')}/{topic}".lstrip("/")
