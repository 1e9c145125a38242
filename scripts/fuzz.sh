#!/usr/bin/env bash
# Runs schemathesis on the service at SERVICE_URL, with any more of its flags. Its coverage phase makes up to 16,000
# requests of one route, so it runs only when asked for with `--phases coverage`.
set -euo pipefail

# Its cache is out of the way there.
cd "$(dirname "$0")/../target"
# Millions of paths are valid, and take seconds each, so the requests are drawn from a schema that allows fewer.
curl -fsS --noproxy '*' "$SERVICE_URL/openapi.json" | python3 -c '
import json, sys
schema = json.load(sys.stdin)
schema["components"]["schemas"]["Simulation"]["properties"]["paths"]["maximum"] = 20_000
json.dump(schema, sys.stdout)' >fuzzed-schema.json
run() {
  NO_PROXY=127.0.0.1 python/bin/schemathesis --config-file ../scripts/schemathesis.toml run fuzzed-schema.json --url "$SERVICE_URL" "$@"
}

# The examples ask for jobs, all under one idempotency key. The rest must not, or they would meet nothing but its 409.
run --phases examples
run --phases examples,fuzzing,stateful --header 'Prefer: wait=60' "$@"
