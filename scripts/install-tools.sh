#!/usr/bin/env bash
# Installs what building and running need beside Rust, if it is missing. Each argument names more that a check needs.
set -euo pipefail

has() { command -v "$1" >/dev/null 2>&1; }

has_postgres() {
  [ -n "${DATABASE_URL:-}${SURVIVOR_POSTGRES_BIN:-}" ] || has initdb && return 0
  compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null ||
    compgen -G '/opt/homebrew/opt/postgresql*/bin/initdb' >/dev/null ||
    compgen -G '/usr/local/opt/postgresql*/bin/initdb' >/dev/null
}

debian=() homebrew=()
has_postgres || { debian+=(postgresql); homebrew+=(postgresql@17); }
has cc || debian+=(build-essential)
has curl || debian+=(curl)
has pgrep || debian+=(procps)
for wanted in "$@"; do
  case $wanted in
    python) python3 -c 'import ensurepip' 2>/dev/null || { debian+=(python3 python3-venv); homebrew+=(python); } ;;
    gnm) Rscript -e 'library(gnm)' 2>/dev/null || debian+=(r-cran-gnm) ;;
    chromium) has "${CHROMIUM:-chromium}" || debian+=(chromium fonts-dejavu-core) ;;
    # macOS has a `java` that only says to install one.
    java) java -version >/dev/null 2>&1 || { debian+=(default-jre-headless); homebrew+=(openjdk); } ;;
    pgbouncer) has pgbouncer || has /usr/sbin/pgbouncer || { debian+=(pgbouncer); homebrew+=(pgbouncer); } ;;
    *) has "$wanted" || { debian+=("$wanted"); homebrew+=("$wanted"); } ;;
  esac
done
[ ${#debian[@]} -gt 0 ] || exit 0

if has apt-get; then
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  if [ "$(id -u)" != 0 ]; then
    has sudo || { echo "Missing: ${debian[*]}. As root, run: apt-get install ${debian[*]}" >&2; exit 1; }
    as_root=(sudo "${as_root[@]}")
  fi
  echo "Missing, so installing with apt-get: ${debian[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${debian[@]}"
elif has brew && [ ${#homebrew[@]} -gt 0 ]; then
  echo "Missing, so installing with Homebrew: ${homebrew[*]}" >&2
  brew install "${homebrew[@]}"
else
  echo "Missing: ${debian[*]}. Install them with this system's package manager; for Postgres, DATABASE_URL will do." >&2
  exit 1
fi
