SEQMINE = node dist/cli.js

.PHONY: build install demo lint test test-services test-install clean

build: install
	node build.mjs

# Installs only when a package is missing or is not the locked version. A linked node_modules is another checkout's.
install:
	@test -L node_modules || node scripts/is-installed.mjs || npm ci --ignore-scripts --no-audit --no-fund

lint: install
	npx biome check .
	npx tsc --noEmit

test: build
	npx vitest run

clean:
	rm -rf dist out
