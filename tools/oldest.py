"""Prints pip constraints that pin each dependency of users at the lower bound that we declare."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
wanted = [
    need for name in extras.keys() - {"all", "bench", "dxc", "dev", "test"} for need in extras[name]
]
for requirement in sorted(project["dependencies"] + wanted):
    name, bound = requirement.partition(",")[0].split(">=")
    print(f"{name}=={bound}")
