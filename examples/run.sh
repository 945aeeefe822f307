#!/usr/bin/env bash
# Installs what is missing, builds build/bin/hybridscan, and runs it: on the stack-loss data, or with these arguments.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
source "$root/cmake/setup.sh"

{
  install_build_packages
  configure "$root/build"
  cmake --build "$root/build" --parallel "$(build_jobs)" --target hybridscan_cli
} >&2 </dev/null

if (($# == 0)); then
  set -- robust "$root/examples/data/stackloss.csv" 'y ~ .'
fi
exec "$root/build/bin/hybridscan" "$@"
