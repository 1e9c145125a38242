# Published data files are not in the repository. Tests that read them run only where they are.
DATA := ../shared/data
WITH_DATA := $(if $(wildcard $(DATA)),--include-ignored)
PYTHON := target/python/bin/python
NODE := target/node/node_modules/.bin
RUFF := $(PYTHON) -m ruff check --no-cache --line-length 120
export PYTHONDONTWRITEBYTECODE := 1

.PHONY: run test lint lint-rust lint-scripts quantlib pymort acceptance deployment fuzz front-ends papers bench bench-memory schema tools

run: tools
	cargo run --release --locked -- serve $(ARGS)

test:
	@DATABASE_URL= scripts/install-tools.sh pgbouncer openssl
	cargo test --locked -- --test-threads 4 $(WITH_DATA)

lint: lint-rust lint-scripts

lint-rust:
	cargo fmt --check
	cargo clippy --locked --all-targets -- --deny warnings

lint-scripts: target/python/ready target/node/ready
	$(RUFF) --select E,F,I,B,UP,ANN scripts benches
	$(RUFF) --select E,F,I,B,UP tests
	$(PYTHON) -m mypy --strict --cache-dir target/mypy scripts benches
	$(NODE)/biome ci --error-on-warnings --indent-style=space --line-width=120 src/console
	$(NODE)/tsc --noEmit --allowJs --checkJs --strict --target es2023 --module es2022 --lib es2023,dom src/console/main.js

quantlib: target/python/ready
	$(PYTHON) scripts/quantlib_reference.py $(ARGS)

pymort: target/python/ready
	scripts/with-service.sh $(PYTHON) scripts/check_pymort.py

acceptance: tools
	scripts/with-service.sh python3 scripts/acceptance.py ../shared/acceptance $(ARGS)

deployment: target/python/ready
	scripts/install-tools.sh prometheus
	target/python/bin/hadolint docker/Dockerfile
	target/python/bin/kubernetes-validate --strict deploy/kubernetes/*.yaml
	promtool check config deploy/prometheus/prometheus.yml
	promtool test rules deploy/prometheus/alerts_test.yml
	SERVICE_FLAGS='--jobs 0 --threads 1 --queue 1' scripts/with-service.sh $(PYTHON) scripts/check_dashboard.py

fuzz: target/python/ready
	scripts/with-service.sh scripts/fuzz.sh $(ARGS)

front-ends: target/python/ready target/node/ready
	scripts/install-tools.sh chromium java
	$(if $(SERVICE_BINARY),,cargo test --locked --quiet --no-run --test integration)
	$(PYTHON) -m pytest --quiet -p no:cacheprovider tests/front_ends $(ARGS)

papers: tools
	@scripts/with-service.sh python3 scripts/papers.py --data $(DATA) $(ARGS)

bench: target/python/ready
	scripts/install-tools.sh wrk gnm
	cargo build --release --locked
	@PYTHONPATH=scripts $(PYTHON) benches/run.py $(ARGS)

bench-memory: tools
	cargo build --release --locked
	PYTHONPATH=scripts python3 benches/memory.py

schema:
	cargo run --locked -- openapi > target/openapi.json
	mv target/openapi.json openapi/openapi.json

tools:
	@scripts/install-tools.sh

target/python/ready: scripts/requirements.txt
	scripts/install-tools.sh python
	python3 -m venv --clear target/python
	$(PYTHON) -m pip install --quiet --requirement $<
	touch $@

# Only for checking the console, which is served as it is written, and generated clients.
target/node/ready: scripts/node-packages.txt
	scripts/install-tools.sh npm
	npm install --silent --prefix target/node --no-save --no-package-lock $$(cat $<)
	touch $@
