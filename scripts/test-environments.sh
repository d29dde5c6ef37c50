#!/usr/bin/env bash
# Checks that pysem finds packages in environments that the real tools have made.
#
#     scripts/test-environments.sh PATH-TO-PYSEM
set -euo pipefail
source "$(dirname "$0")/testing.sh"
pysem=$(absolute "$1")

# Writes a library whose package `name` is in the folder `place`, with extra lines for its settings.
library() {
    local name=$1 backend=$2 place=$3 settings=${4:-}
    local module=setuptools.build_meta
    [ "$backend" = setuptools ] || module=hatchling.build
    mkdir -p "$name/$place"
    echo 'def greet(name: str) -> str: return name' >"$name/$place/api.py"
    touch "$name/$place/__init__.py"
    printf '[build-system]\nrequires = ["%s"]\nbuild-backend = "%s"\n' "$backend" "$module" \
        >"$name/pyproject.toml"
    printf '[project]\nname = "%s"\nversion = "1"\n%b\n' "$name" "$settings" >>"$name/pyproject.toml"
}

# An error in a call shows that the module was found and read.
reads() {
    printf 'from %s.api import greet\ngreet(1)\n' "$1" >app/main.py
    (cd app && fails_with 'error[wrong-argument-type]' "$pysem")
}

venv_and_pip() {
    mkdir app
    python3 -m venv app/.venv
    library flat setuptools flat
    library layered setuptools src/layered
    library renamed setuptools lib \
        '[tool.setuptools]\npackages = ["renamed"]\npackage-dir = { renamed = "lib" }'
    library part setuptools corp/part '[tool.setuptools]\npackages = ["corp.part"]'
    library copied setuptools corp/copied
    app/.venv/bin/pip install -e ./flat -e ./layered -e ./renamed -e ./part ./copied
    for package in flat layered renamed corp.part corp.copied; do
        reads $package
    done
}

# uv installs what pip has downloaded, so that only pip needs to know the package index.
uv_with() {
    "$tools/bin/pip" download --dest wheels "$@"
    export UV_CACHE_DIR=$PWD/cache UV_FIND_LINKS=$PWD/wheels UV_OFFLINE=1 UV_NO_CONFIG=1
    mkdir app
    uv venv --python "$tools/bin/python" app/.venv
}

uv() {
    "$tools/bin/uv" "$@"
}

uv_and_hatchling() {
    uv_with hatchling editables
    library plain hatchling src/plain
    library exact hatchling src/exact '[tool.hatch.build]\ndev-mode-exact = true'
    uv pip install --no-index --python app/.venv -e ./exact -e ./plain
    reads plain
    reads exact
}

uv_and_stubs() {
    uv_with types-PyYAML
    uv pip install --no-index --python app/.venv types-PyYAML
    printf 'import yaml\nyaml.safe_lod("")\n' >app/main.py
    (cd app && fails_with 'safe_lod' "$pysem")
}

uv_workspace() {
    uv_with hatchling editables
    cd app
    library core hatchling src/core
    library web hatchling src/web
    printf '[tool.uv.workspace]\nmembers = ["core", "web"]\n' >pyproject.toml
    uv sync --no-index --all-packages
    printf 'from core.api import greet\ngreet(1)\n' >web/src/web/views.py
    fails_with 'web/src/web/views.py:2' "$pysem"
    (cd web && fails_with 'error[wrong-argument-type]' "$pysem")
}

run_case venv_and_pip
run_case uv_and_hatchling
run_case uv_and_stubs
run_case uv_workspace
finish
