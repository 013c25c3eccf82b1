"""Says where the packages lie. Everything else is in pyproject.toml."""

from setuptools import find_packages, setup

# These top-level folders install inside surfsph: a top-level `control` would replace python-control.
PARTS = ("equations", "rigid", "control", "postproc")

packages = find_packages(include=["surfsph", "surfsph.*"])
for part in PARTS:
    packages += [f"surfsph.{name}" for name in find_packages(include=[part, f"{part}.*"])]

setup(
    packages=packages,
    py_modules=["surfer_app"],
    package_dir={"surfsph": "surfsph", **{f"surfsph.{part}": part for part in PARTS}},
    package_data={
        "": ["py.typed", "*.cpp", "*.hpp", "*.cl", "*.mako", "*.html", "*.css"],
        "surfsph": ["policies/*"],
        "surfsph.engine": ["native/*"],
    },
    include_package_data=False,
)
