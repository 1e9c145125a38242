#!/usr/bin/env bash
# Runs a command beside a service with an empty database. The command finds it by SERVICE_URL, SERVICE_PID and
# SERVICE_DATA_DIR. The service is a fresh debug build, or the binary that SERVICE_BINARY names, with any SERVICE_FLAGS.
set -euo pipefail

if [ -z "${SERVICE_BINARY:-}" ]; then
  # The build that the tests use, so that the crate is not compiled again with other features.
  cargo test --locked --quiet --no-run --test integration 2>&1 | { grep -v Executable >&2 || true; }
  SERVICE_BINARY=${CARGO_TARGET_DIR:-target}/debug/survivor-pricer
fi
folder=$(mktemp -d /tmp/survivor-pricer.XXXXXX)
touch "$folder/out"
read -ra flags <<<"${SERVICE_FLAGS:-}"
export DATABASE_URL=''
"$SERVICE_BINARY" serve --listen 127.0.0.1:0 --data-dir "$folder" ${flags[@]+"${flags[@]}"} >"$folder/out" 2>"$folder/log" &
service=$!
trap 'kill "$service" 2>/dev/null && wait "$service"; rm -rf "$folder"' EXIT

until SERVICE_URL=$(grep -m1 -o 'http://[0-9.:]*' "$folder/out" | head -n1); do
  kill -0 "$service" 2>/dev/null || { cat "$folder/log" >&2; exit 1; }
  sleep 0.1
done
export SERVICE_URL SERVICE_BINARY SERVICE_PID=$service SERVICE_DATA_DIR=$folder
"$@"
