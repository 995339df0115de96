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
    package_data={
        NAME: ["py.typed", "scenarios/*.yaml", "scenarios/*/*.yaml"],
        f"{NAME}.provision": ["fep_msgs/CMakeLists.txt", "fep_msgs/package.xml", "fep_msgs/msg/*"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        ("bin", ["bin/fep"]),
        *SHARED,
    ],
    entry_points={
        "console_scripts": [
            "fep = fep_bringup.cli:main",
            "recorder = fep_bringup.recorder_node:main",
        ]
    },
    extras_require={"test": ["pytest"]},
)
