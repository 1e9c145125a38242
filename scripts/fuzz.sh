#!/usr/bin/env bash
# Runs schemathesis on the service at SERVICE_URL, with any more of its flags. Its coverage phase makes up to 16,000
# requests of one route, so it runs only when asked for with `--phases coverage`.
set -euo pipefail

# Its cache is out of the way there.
cd "$(dirname "$0")/../target"
run() {
  NO_PROXY=127.0.0.1 python/bin/schemathesis --config-file ../scripts/schemathesis.toml run "$SERVICE_URL/openapi.json" "$@"
}

# The examples ask for jobs, all under one idempotency key. The rest must not, or they would meet nothing but its 409.
run --phases examples
run --phases examples,fuzzing,stateful --header 'Prefer: wait=60' "$@"
