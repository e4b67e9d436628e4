"""Finds the packages, which pyproject.toml cannot do under a prefix. All else is declared there."""

from setuptools import find_packages, setup

# The last three stand at the top level but install inside mpcrail, so that a user's own `controllers`
# folder cannot shadow them.
FOLDERS = {
    "mpcrail": "mpcrail",
    "mpcrail.controllers": "controllers",
    "mpcrail.plants": "plants",
    "mpcrail.scenarios": "scenarios",
}

setup(
    package_dir=FOLDERS,
    packages=[
        *FOLDERS,
        *(f"{name}.{one}" for name, folder in FOLDERS.items() for one in find_packages(folder)),
    ],
)
