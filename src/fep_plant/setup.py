"""The colcon build of this package. The pip distribution is in the root's pyproject.toml."""

from setuptools import find_packages, setup

NAME = "fep_plant"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[f"{NAME}*"]),
    package_data={"": ["py.typed"], f"{NAME}.aircraft": ["drones/*.xml", "drones/*/*.xml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={"console_scripts": ["plant = fep_plant.node:main"]},
    extras_require={"test": ["pytest"]},
)
