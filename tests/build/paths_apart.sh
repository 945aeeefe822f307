#!/usr/bin/env bash
# A file built for AVX-512 must share no vector loop with one built for any processor. Usage: paths_apart.sh FLAG...
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

loops_of() {
  "$CXX" -std=c++20 "$@" -c "$here/consumer/main.cpp" -o "$work/object.o"
  nm --defined-only --extern-only --demangle "$work/object.o" | cut -d ' ' -f 3- | grep -E 'simd::(portable|avx2)::' | sort -u
}

loops_of "$@" >"$work/any"
loops_of "$@" -march=skylake-avx512 >"$work/avx512"
if comm -12 "$work/any" "$work/avx512" | grep .; then
  echo "the linker may take these from either file" >&2
  exit 1
fi
