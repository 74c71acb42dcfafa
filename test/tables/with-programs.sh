#!/usr/bin/env bash
# Runs a command with DuckDB, pandas and psql on its PATH, beside a PostgreSQL server that listens on a private socket only.
# TABLE_PROGRAMS names a conda environment that has them. If it does not exist, it is made from conda-forge.
set -euo pipefail
programs=${TABLE_PROGRAMS:-$PWD/out/table-programs}
[ -x "$programs/bin/initdb" ] || micromamba create --yes --quiet -p "$programs" -c conda-forge duckdb-cli pandas pyarrow postgresql
export PATH="$programs/bin:$PATH" PGHOST PGUSER=tester PGDATABASE=postgres
PGHOST=$(mktemp -d)

# PostgreSQL refuses to run as root.
as_owner=()
if [ "$(id -u)" = 0 ]; then
  chown nobody "$PGHOST"
  as_owner=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
fi
server() { (cd "$PGHOST" && "${as_owner[@]}" "$@" -D data >/dev/null); }
trap 'server pg_ctl stop --mode immediate || true; rm -rf "$PGHOST"' EXIT
server initdb --username "$PGUSER" --auth trust --encoding UTF8 --no-locale --no-sync
server pg_ctl start --log log --options "-c listen_addresses= -k $PGHOST"
"$@"
