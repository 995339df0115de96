"""The colcon build of this package. The pip distribution is in the root's pyproject.toml."""

from pathlib import Path

from setuptools import find_packages, setup

NAME = "fep_bringup"

# These folders are links to the repository's root: colcon takes no data from outside a package.
SHARED = [
    (f"share/{NAME}/{file.parent}", [str(file)])
    for folder, pattern in [("launch", "*.py"), ("scenarios", "*.yaml"), ("config", "*.*")]
    for file in sorted(Path(folder).rglob(pattern))
]

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[f"{NAME}*"]),
    package_data={"": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *SHARED,
    ],
    # Users start these as `ros2 run fep_bringup NAME`.
    entry_points={
        "console_scripts": [
            "fep = fep_cli.main:main",
            "ardupilot = fep_sim.engines.ardupilot_node:main",
            "recorder = fep_sim.recorder.node:main",
        ]
    },
    extras_require={"test": ["pytest"]},
)
