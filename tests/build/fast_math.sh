#!/usr/bin/env bash
# The headers must refuse each unsafe part of -ffast-math in plain words, and take the safe ones. Usage: fast_math.sh INCLUDE_FOLDER
set -euo pipefail
compile() { echo '#include <hybridscan/detail/validate.hpp>' | "$CXX" -std=c++20 -I"$folder" "$@" -fsyntax-only -x c++ - 2>&1; }

folder=$1
compile -fno-math-errno -fno-trapping-math -ffp-contract=fast
for flags in -ffast-math -Ofast -ffinite-math-only -funsafe-math-optimizations -freciprocal-math \
  '-fassociative-math -fno-signed-zeros -fno-trapping-math'; do
  # shellcheck disable=SC2086
  if output=$(compile $flags) || [[ $output != *"hybridscan gives wrong results under -ffast-math"* ]]; then
    echo "$flags was not refused in plain words" >&2
    exit 1
  fi
done
