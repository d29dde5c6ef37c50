#!/usr/bin/env bash
# Drives `pysem server` with a client that others wrote: pytest-lsp, posing as several editors.
#
#     scripts/test-editor.sh PATH-TO-PYSEM
set -euo pipefail
source "$(dirname "$0")/testing.sh"
PYSEM=$(absolute "$1")
export PYSEM PYTHONDONTWRITEBYTECODE=1

editor_sessions() {
    "$tools/bin/pytest" -p no:cacheprovider "$repository/scripts/editor/test_session.py"
}

run_case editor_sessions
finish
