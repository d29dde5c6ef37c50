# What the scripts in this folder share: their tools, a scratch folder, and a count of results.

repository=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=$repository/target/tools
if ! cmp -s "$repository/scripts/requirements.txt" "$tools/requirements.txt"; then
    python3 -m venv --clear "$tools"
    "$tools/bin/pip" install --quiet --disable-pip-version-check -r "$repository/scripts/requirements.txt"
    cp "$repository/scripts/requirements.txt" "$tools"
fi
unset VIRTUAL_ENV CONDA_PREFIX PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
passed=0
failed=0

absolute() {
    echo "$(cd "$(dirname "$1")" && pwd)/$(basename "$1")"
}

# Runs a function in an empty folder, and shows its output if any of its commands fails.
run_case() {
    local status
    mkdir "$scratch/$1"
    set +e
    (set -ex; cd "$scratch/$1"; "$1") >"$scratch/$1.log" 2>&1
    status=$?
    set -e
    if [ $status = 0 ]; then
        echo "$1 ... ok"
        passed=$((passed + 1))
    else
        tail -n 40 "$scratch/$1.log"
        echo "$1 ... FAILED"
        failed=$((failed + 1))
    fi
}

finish() {
    echo "$passed passed, $failed failed"
    [ $failed = 0 ]
}

# The command must exit with status 1 and print the text.
fails_with() {
    local text=$1 status=0 output
    shift
    output=$("$@" 2>&1) || status=$?
    echo "$output"
    [ $status = 1 ] && grep -qF -- "$text" <<<"$output"
}
