#!/usr/bin/env bash
# Installs the last commit both ways, and has each binary serve and price from another folder.
# Unoptimised builds are the quickest, and the sources compiled are the same. The dependencies are those of the tests.
set -euo pipefail

export CARGO_PROFILE_DEV_OPT_LEVEL=0
repository=$PWD
target=${CARGO_TARGET_DIR:-$repository/target}
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

check() {
  cargo install --quiet --debug --locked --force --target-dir "$target" --root "$folder" "$@"
  (
    cd "$folder"
    cp "$repository/examples/survivor_swap.json" request.json
    bin/survivor-pricer price request.json | grep '"swap_rate": 0.10393657'
    SERVICE_BINARY=bin/survivor-pricer "$repository/scripts/with-service.sh" sh -c \
      'curl -fsS "$SERVICE_URL/v1/price" -d @request.json | grep -o "\"swap_rate\":0.10393657" &&
       curl -fsS "$SERVICE_URL/docs/swagger-ui-bundle.js" -o /dev/null'
  )
}

check --path .
check --git "file://$repository"
