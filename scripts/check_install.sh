#!/usr/bin/env bash
# Install evalclust into a clean environment outside the checkout, and run the main job there.
# Usage: check_install.sh PYTHON sdist|wheel|git
set -euo pipefail
python=$1 from=$2
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH # It could put the checkout in front of what is installed.

"$python" -m venv clean
case $from in
  git) package="git+file://$checkout" ;;
  sdist | wheel)
    "$python" -m venv builder
    builder/bin/pip install --quiet build
    builder/bin/python -m build "--$from" --outdir dist "$checkout" >build.log 2>&1 || { cat build.log; exit 1; }
    package=$(echo dist/*)
    ;;
  *) echo "Install from sdist, wheel or git, not '$from'." >&2; exit 2 ;;
esac
clean/bin/pip install --quiet "$package"

clean/bin/evalclust experiment=seismic output_dir=run
clean/bin/python - <<'PYTHON'
import os
from pathlib import Path

import evalclust
from evalclust.kernels import cpu

package = Path(evalclust.__file__).parent
assert (package / "py.typed").exists() and (package / "kernels/boruvka.pyi").exists()
assert (evalclust.load_run("run").trials.status == "ok").all()
assert Path("run/report.html").exists() and Path("mlflow.db").exists()
assert not (cpu.THREADED and os.environ.get("EVALCLUST_OPENMP") == "0")
PYTHON
echo "The $from install works."
