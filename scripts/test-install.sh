#!/usr/bin/env bash
# Installs pysem in each supported way, outside the checkout, and checks a project with it.
#
#     scripts/test-install.sh [--quick] [wheel|sdist|pip_git|cargo_git|pre_commit]...
#
# Each way is a release build, and those through git build the last commit. `--quick` turns the
# optimiser off.
set -euo pipefail
source "$(dirname "$0")/testing.sh"

# The builds share their dependencies.
export CARGO_TARGET_DIR=$repository/target/install
if [ "${1:-}" = --quick ]; then
    shift
    export CARGO_TARGET_DIR=$repository/target/install-quick CARGO_PROFILE_RELEASE_OPT_LEVEL=0
    export CARGO_PROFILE_RELEASE_LTO=off CARGO_PROFILE_RELEASE_CODEGEN_UNITS=16
fi
export PIP_NO_CACHE_DIR=1
commit=$(git -C "$repository" rev-parse HEAD)

checks_a_project() {
    cp -r "$repository/pyproject-example" project
    cd project
    "$@"
    echo 'slug(42)' >>src/shop/text.py
    fails_with 'error[failing-call]' "$@"
    cd ..
    rm -r project
}

pip_installs() {
    python3 -m venv env
    env/bin/pip install "$1"
    checks_a_project "$PWD/env/bin/pysem"
    checks_a_project "$PWD/env/bin/python" -m pysem
}

maturin() {
    local output=$PWD/dist
    (cd "$repository" && "$tools/bin/maturin" "$@" --out "$output")
}

wheel() {
    maturin build --release
    pip_installs dist/*.whl
    ls env/lib/*/site-packages/pysem-*.dist-info/licenses/LICENSE-typeshed
}

sdist() {
    maturin sdist
    pip_installs dist/*.tar.gz
}

pip_git() {
    pip_installs "git+file://$repository@$commit"
}

cargo_git() {
    cargo install --git "file://$repository" --rev "$commit" --root installed pysem
    checks_a_project "$PWD/installed/bin/pysem"
}

pre_commit() {
    export PRE_COMMIT_HOME=$PWD/cache
    git init --quiet project
    cd project
    git config user.name test
    git config user.email test@example.invalid
    python3 -m venv --without-pip .venv
    echo 'def greet(name: str) -> str: return name' >"$(echo .venv/lib/*/site-packages)/only_here.py"
    echo .venv >.gitignore
    printf '[tool.pysem]\nexclude = ["old"]\nrules = { missing-package = "error" }\n' >pyproject.toml
    sed "s|/path/to/pysem|$repository|; s|rev: main|rev: $commit|" \
        "$repository/pyproject-example/.pre-commit-config.yaml" >.pre-commit-config.yaml
    "$tools/bin/pre-commit" install

    mkdir old
    echo 'print "excluded"' >old/script.py
    echo 'NAME = "Ada"' >names.py
    printf 'from names import NAME\nfrom only_here import greet\ngreet(1)\n' >app.py
    git add .
    fails_with 'error[wrong-argument-type]' git commit --message 'Greet a number'
    sed -i.bak 's/greet(1)/greet(NAME)/' app.py
    git commit --all --message 'Greet a name'

    echo 'NICKNAME = "Ada"' >names.py
    fails_with 'app.py' git commit --all --message 'Break an unchanged importer'
}

[ $# -gt 0 ] || set -- wheel sdist pip_git cargo_git pre_commit
for way in "$@"; do
    # Cargo goes by modification times, and could take one copy of the source for another.
    cargo clean --quiet --release --workspace --manifest-path "$repository/Cargo.toml"
    run_case "$way"
done
finish
