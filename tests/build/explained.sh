#!/usr/bin/env bash
# Compiles wrong_block_hooks.cpp once, and expects a plain message for each mistake. Usage: explained.sh BUILD_FOLDER
set -euo pipefail
output=$(LC_ALL=C "$CMAKE" --build "$1" --target wrong_block_hooks 2>&1 || true)

expect() {
  if (($(grep -c "error:.*hybridscan: $2" <<<"$output") != $1)); then
    printf '%s\nexpected %s errors that say "%s"\n' "$output" "$1" "$2" >&2
    exit 1
  fi
}

expect 3 "a save hook must be const"
expect 1 "a checkpoint needs Storable"
expect 1 "the block after a sandwich move must be an exact draw"
expect 1 "a step moves a double or a vector of doubles"
expect 1 "a kernel must take"
expect 1 "a conditional's callable must return a distribution"
expect 1 "variates and their arguments are doubles"
