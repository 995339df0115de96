"""The colcon build of this package. The pip distribution is in the root's pyproject.toml."""

from setuptools import find_packages, setup

NAME = "fep_bridge"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[f"{NAME}*"]),
    package_data={"": ["py.typed", "*.lua"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={"console_scripts": ["bridge = fep_bridge.node:main"]},
    extras_require={"test": ["pytest"]},
)
