#!/usr/bin/env bash
# Copies what the package is made from to a new folder, so that a build there leaves alone the dist/ that other checks use.
set -euo pipefail
mkdir "$1"
copy=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
cp -R src scripts pipelines config docs build.mjs package.json .npmrc tsconfig.json README.md "$copy"
ln -s "$PWD/node_modules" "$copy/node_modules"
