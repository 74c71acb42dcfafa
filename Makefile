DEMO = node dist/cli.js mine examples/shop-visits.txt --min-length 3 --max-length 4 --max-gap 1 --top 5 --to table

.PHONY: build install demo lint generate test test-services test-install test-cases clean

build: install
	node build.mjs

# Installs only when a package is missing or is not the locked version. A linked node_modules is another checkout's.
install:
	@test -L node_modules || node scripts/is-installed.mjs || npm ci --include=dev --ignore-scripts --no-audit --no-fund

demo: build
	@printf '\nIn 1,000 generated visits to a web shop, the commonest last steps before a purchase:\n\n'
	$(DEMO) --ends-with thank-you
	@printf '\nAnd before leaving without one:\n\n'
	$(DEMO) --ends-with leave

lint: install
	npx biome check --error-on-warnings .
	npx tsc --noEmit

generate: install
	npx vitest run test/job/generated.test.ts --update

test: build
	npx vitest run

test-services: build
	npx vitest run --config test/services/vitest.config.js

test-install: install
	scripts/test-install.sh

test-cases: build
	scripts/check-cases.sh

clean:
	rm -rf dist out
