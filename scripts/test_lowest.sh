#!/usr/bin/env bash
# Run the tests in an environment that holds each dependency at exactly its floor in pyproject.toml.
# A resolver that is merely asked for the lowest versions would pass over a floor that cannot be installed.
# The checkout's kernels must be built. They do not depend on NumPy's version.
# Usage: test_lowest.sh PYTHON ENVIRONMENT [PYTEST'S ARGUMENTS]
set -euo pipefail
python=$1 environment=$2
shift 2
cd "$(dirname "$0")/.."

[ -x "$environment/bin/python" ] || "$python" -m venv "$environment"
"$python" - >"$environment/floors.txt" <<'PYTHON'
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["dask"] + extras["test"]:
    if not requirement.startswith("evalclust"):
        print(requirement.replace(">=", "=="))
print("starlette<1")  # The model server of MLflow 3.9 needs that, and does not say so.
PYTHON
"$environment/bin/python" -m pip install --quiet --requirement "$environment/floors.txt"
echo "$PWD" >"$("$environment/bin/python" -c 'import site; print(site.getsitepackages()[0])')/checkout.pth"
"$environment/bin/python" -m pytest --numprocesses auto --dist loadfile "$@"
