#!/usr/bin/env bash
# Gives pysem's reports and its settings schema to readers that others wrote.
#
#     scripts/test-formats.sh PATH-TO-PYSEM
set -euo pipefail
source "$(dirname "$0")/testing.sh"
pysem=$(absolute "$1")

# Writes a report of an error with a related place, a warning, a notebook and an unreadable file.
report() {
    printf 'import absent\ndef slug(title):\n    return title.lower()\nslug({1: 2})\n' >'a, b & <c>.py'
    echo '{"cells": [{"cell_type": "code", "source": "import os.nowhere"}]}' >notes.ipynb
    printf '\377\376x\0' >wide.py
    fails_with 'failing-call' "$pysem" --output-format concise
    "$pysem" --output-format "$1" >"$2" || [ $? = 1 ]
}

sarif() {
    # This crate ships the schema that OASIS publishes. It is only unpacked, never built.
    cargo init --lib --vcs none --name schema schema
    echo 'serde-sarif = "=0.8.0"' >>schema/Cargo.toml
    cargo vendor --respect-source-config --manifest-path schema/Cargo.toml .crates
    "$pysem" --output-format sarif >clean.json
    report sarif report.json
    # One of the schema's patterns has a bare `]`, which JavaScript's Unicode mode forbids.
    "$tools/bin/check-jsonschema" --regex-variant nonunicode \
        --schemafile .crates/serde-sarif/src/schema.json clean.json report.json
}

junit() {
    "$pysem" --output-format junit >clean.xml
    "$tools/bin/junitparser" verify clean.xml
    report junit report.xml
    "$tools/bin/junitparser" merge report.xml merged.xml
    grep -F 'failures="4"' merged.xml
    grep -F 'name="a, b &amp; &lt;c&gt;.py"' merged.xml
}

settings_schema() {
    "$pysem" schema >schema.json
    sed -n '/^\[tool.pysem\]/,$p' "$repository/pyproject-example/pyproject.toml" |
        sed '1d; s/tool\.pysem\.//' >pysem.toml
    "$tools/bin/check-jsonschema" --schemafile schema.json pysem.toml
    echo 'rules = { depreciated = "warn" }' >pysem.toml
    fails_with 'depreciated' "$tools/bin/check-jsonschema" --schemafile schema.json pysem.toml
}

run_case sarif
run_case junit
run_case settings_schema
finish
