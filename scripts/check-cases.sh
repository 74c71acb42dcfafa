#!/usr/bin/env bash
# Compares the built command's results with those of the reference cases, which lie beside the checkout in ../shared.
set -euo pipefail
cd "$(dirname "$0")/.."
check=../shared/tools/check.mjs
if [ ! -f "$check" ]; then
  echo "SKIPPED: there is no $check, so no reference case was run. This is not a pass." >&2
  exit 77
fi

# Started through a symbolic link, these scripts do nothing and exit 0.
check=$(realpath "$check")

set -x
node "$(dirname "$check")/check-exports.mjs" misreads exports time
node "$check" core inputs questions shaping time
node "$check" core -- --kernel trie --trie-depth 3
node "$check" core questions shaping time -- --memory 128MiB
