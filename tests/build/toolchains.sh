#!/usr/bin/env bash
# Installs the package and builds a consumer with each CMake, against dependencies that the system does not have.
# Usage: toolchains.sh PREFIX CMAKE...
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
prefix=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for cmake in "${@:2}"; do
  rm -rf "${work:?}"/*
  # The prefix has only Boost's headers, and the system's package file would be found in their place.
  options=(-DCMAKE_PREFIX_PATH="$prefix;$work/prefix" -DCMAKE_DISABLE_FIND_PACKAGE_Boost=ON
    -DCMAKE_EXPORT_COMPILE_COMMANDS=ON)
  "$cmake" -S "$here/../.." -B "$work/library" "${options[@]}" -DHYBRIDSCAN_BUILD_EXAMPLES=OFF -DHYBRIDSCAN_BUILD_BENCHMARKS=OFF >/dev/null
  "$cmake" --install "$work/library" --prefix "$work/prefix" >/dev/null
  "$cmake" -S "$here/consumer" -B "$work/consumer" "${options[@]}" >/dev/null
  for folder in include include/eigen3; do
    grep -q -e "-isystem $prefix/$folder " "$work/consumer/compile_commands.json" || { echo "$prefix/$folder is not used" >&2 && exit 1; }
  done
  "$cmake" --build "$work/consumer" >/dev/null
  "$work/consumer/consumer"
  "$cmake" --version | sed -n 1p
done
