#!/usr/bin/env bash
# Checks the samples in fixtures/libraries with the real libraries installed. Each must get a
# finding on exactly the lines that are marked `# error: rule`.
#
#     scripts/test-libraries.sh PATH-TO-PYSEM
set -euo pipefail
source "$(dirname "$0")/testing.sh"
pysem=$(absolute "$1")
samples=$repository/fixtures/libraries

# The environments are kept between runs, since they are large.
install() {
    local name=$1 environment=$repository/target/libraries/$1
    if ! cmp -s "$samples/$name.txt" "$environment/installed.txt"; then
        python3 -m venv --clear --without-pip "$environment"
        "$tools/bin/pip" --python "$environment/bin/python" install --quiet --no-compile \
            -r "$samples/$name.txt"
        cp "$samples/$name.txt" "$environment/installed.txt"
    fi
}

agrees() {
    local sample=with_$1.py environment=$repository/target/libraries/${2:-typed} status=0
    cp "$samples/$sample" .
    grep -n '  # error: ' "$sample" | sed -E 's/^([0-9]+):.*  # error: ([a-z-]+).*/\1 \2/' >expected
    "$pysem" check --python "$environment" --python-version 3.12 --output-format concise \
        "$sample" >output || status=$?
    cat output
    [ $status = 1 ]
    sed -E 's/^[^:]*:([0-9]+):[0-9]+: [a-z]+\[([a-z-]+)\].*/\1 \2/' output | diff expected -
}

# A whole project, whose findings are compared by file and line.
project_agrees() {
    local environment=$repository/target/libraries/$2 status=0
    cp -R "$samples/$1/." .
    grep -rn --include='*.py' '  # error: ' . |
        sed -E 's/^\.\/([^:]*:[0-9]+):.*  # error: ([a-z-]+).*/\1 \2/' | sort >expected
    "$pysem" check --python "$environment" --python-version 3.12 --output-format concise \
        >output || status=$?
    cat output
    [ $status = 1 ]
    sed -E 's/^([^:]*:[0-9]+):[0-9]+: [a-z]+\[([a-z-]+)\].*/\1 \2/' output | sort | diff expected -
}

attrs() { agrees attrs; }
django() { agrees django plain; }
django_with_stubs() { agrees django; }
django_models() { agrees django_models plain; }
django_models_with_stubs() { agrees django_models; }
bookshop() { project_agrees bookshop plain; }
bookshop_with_stubs() { project_agrees bookshop typed; }
fastapi() { agrees fastapi; }
numpy() { agrees numpy; }
pandas() { agrees plain_pandas plain; }
pandas_with_stubs() { agrees pandas; }
pydantic() { agrees pydantic; }
pytest() { agrees pytest; }
pytest_fixtures() { agrees pytest_fixtures; }
sqlalchemy() { agrees sqlalchemy; }
sqlalchemy_columns() { agrees sqlalchemy_columns; }

install plain
install typed
for name in attrs django django_with_stubs django_models django_models_with_stubs bookshop \
    bookshop_with_stubs fastapi numpy pandas pandas_with_stubs pydantic pytest pytest_fixtures \
    sqlalchemy sqlalchemy_columns; do
    run_case $name
done
finish
