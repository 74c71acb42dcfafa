.PHONY: build install demo criteo genome nightly lint generate test test-services test-tables test-sweep test-install test-nodes test-cases test-release bench bench-scale bench-largest bench-services clean

build: install
	node build.mjs

# Installs only when a package is missing or is not the locked version. A linked node_modules is another checkout's.
install:
	@test -L node_modules || node scripts/is-installed.mjs || npm ci --include=dev --ignore-scripts --no-audit --no-fund

demo: build
	@printf '\nWhat happens in 1,000 generated visits to a web shop?\n\n'
	node dist/cli.js summarize examples/shop-visits.txt --top 4 --to table
	@printf '\nAnd in 2,000 others, what goes with a purchase?\n\n'
	node dist/cli.js compare examples/shop-purchases.txt --outcome purchase --min-support 2% --top 3 --to table

# Each runs on generated samples and writes under out/. For other data: make criteo FLAGS='--source ... -o ...'
criteo genome nightly: build
	node pipelines/$@.mjs $(FLAGS)

lint: install
	npx biome check --error-on-warnings .
	npx tsc --noEmit
	npx tsc -p tsconfig.pipelines.json

generate: install
	npx vitest run test/options/generated.test.ts --update

# The tests' S3 server needs Node 22, so it is a package of its own, with its own Node.
test/s3-server/node_modules/.package-lock.json: test/s3-server/package-lock.json
	cd test/s3-server && npm ci --include=optional --ignore-scripts --no-bin-links --no-audit --no-fund --loglevel=error

test: build test/s3-server/node_modules/.package-lock.json
	npx vitest run

ON_CEPH = test/services/with-ceph.sh npx vitest run --config test/services/vitest.config.js

test-services: build
	$(ON_CEPH) --exclude test/io/faults.s3.test.ts

# The manual's recipes for DuckDB, PostgreSQL and pandas, with those programs.
test-tables: build
	test/tables/with-programs.sh npx vitest run --config test/tables/vitest.config.js

# Runs with faults and kills. SWEEP_RUNS sets how many, and SWEEP_SEED which.
test-sweep: build
	node --single-threaded-gc test/services/sweep/sweep.mjs

test-install: install
	scripts/test-install.sh tarball

test-nodes: build
	scripts/test-nodes.sh

# What is too slow for every change: the install from git, each supported Node, the reference cases,
# the faults of `make test` once more on radosgw, and a long sweep.
test-release: test-nodes
	scripts/test-install.sh tarball git
	if [ -d ../shared ]; then scripts/check-cases.sh; else echo 'SKIPPED: the reference cases, because there is no ../shared'; fi
	$(ON_CEPH) test/io/faults.s3.test.ts
	SWEEP_RUNS=1000 SWEEP_SEED=2 node --single-threaded-gc test/services/sweep/sweep.mjs

test-cases: build
	scripts/check-cases.sh

# HTMINER, LCM_SEQ and CSPADE give the peers' binaries, TPOSEDB the folder of cSPADE's converters,
# BASELINE another built checkout, and RUNS the runs that a median is taken of.
RUNS = 3
BENCH = bench/run.mjs --runs $(RUNS) $(if $(BASELINE),--baseline $(BASELINE))

bench: build
	$(BENCH) speed long gaps longest depths in-place questions

bench-scale: build
	$(BENCH) skewed shapes large low cores scale formats logs times choosing compare summary cache forecast checkpoint

bench-largest: build
	$(BENCH) largest

bench-services: build
	test/services/with-ceph.sh $(BENCH) storage cluster

clean:
	rm -rf dist out .compiled-*
