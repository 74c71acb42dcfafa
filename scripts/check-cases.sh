#!/usr/bin/env bash
# Compares the built command's results with those of the reference cases, which lie beside the checkout in ../shared.
set -euo pipefail
cd "$(dirname "$0")/.."
check=../shared/tools/check.mjs
if [ ! -f "$check" ]; then
  echo "There is no $check, so the reference cases are not run."
  exit 0
fi

set -x
node "$check" core inputs questions
for depth in 0 3 full; do node "$check" core -- --trie-depth "$depth"; done
node "$check" core questions -- --memory 128MiB
