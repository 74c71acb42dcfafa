#!/usr/bin/env bash
# Installs the package outside the checkout, and tries the command, the library, the types, and a pipeline.
# usage: test-install.sh [tarball] [git]     (from `npm pack`; from a git URL, which gives the last commit)
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

try_install() {
  local name=$1 package=$2
  mkdir "$work/$name"
  cd "$work/$name"
  echo '{"private": true, "type": "module"}' >package.json
  npm install --no-audit --no-fund --prefer-offline --loglevel error "$package"
  printf 'a b c\na c\nb\n' >visits.txt

  local expected='{"pattern":[["a"],["c"]],"support":2}'
  diff <(echo "$expected") <(node_modules/.bin/seqmine mine visits.txt --min-count 2 --min-length 2)

  cat >use.ts <<'END'
import { createMiner, mine, type Pattern, type Report, run, SeqmineError } from 'seqmine';

const found: Pattern[] = [];
for await (const pattern of mine({ input: 'visits.txt', minSupport: '50%', minLength: 2 })) found.push(pattern);
const report: Report = await run({ input: [['a', ['b', 'c']]], minCount: 1, onProgress: ({ phase }) => phase.length });
const streamed = await createMiner({ minCount: 1 }).end(['a']).toArray();
// @ts-expect-error: a misspelt option is a type error.
const refusal = await run({ input: 'visits.txt', minSuport: 0.5 }).catch((error) => error);
console.log(JSON.stringify(found[0]), report.patterns, streamed.length, refusal instanceof SeqmineError);
END
  "$root/node_modules/.bin/tsc" use.ts --strict --module nodenext --target es2023 \
    --typeRoots "$root/node_modules/@types" --types node
  diff <(echo "$expected 7 1 true") <(node use.js)
  node node_modules/seqmine/pipelines/nightly.mjs --days 1 2>nightly.log || { cat nightly.log; exit 1; }
  grep -q pattern out/nightly/patterns-*.ndjson
  echo "ok   installed from $name"
}

[ $# -gt 0 ] || set -- tarball git
for origin in "$@"; do
  case $origin in
  tarball)
    "$root/scripts/copy-checkout.sh" "$work/copy"
    (cd "$work/copy" && npm pack --loglevel error --pack-destination "$work" >/dev/null)
    try_install tarball "$work"/seqmine-*.tgz
    ;;
  git) try_install git "git+file://$root#$(git -C "$root" rev-parse HEAD)" ;;
  *) echo "no such origin: $origin" >&2 && exit 2 ;;
  esac
done
