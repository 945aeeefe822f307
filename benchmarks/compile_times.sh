#!/usr/bin/env bash
# Processor seconds and peak memory to compile one source file against hybridscan::compiled, beside release 2's seconds.
# Usage: compile_times.sh [--header-only] [NAME...], where a name is an example's or FAMILY,PRIOR for a Glmm.
# It needs the git history and GNU time.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -C "$root" archive 19cb903 include examples | tar -x -C "$work"
mode=-DHYBRIDSCAN_COMPILED
if [[ ${1:-} == --header-only ]]; then
  mode=-UHYBRIDSCAN_COMPILED
  shift
fi

header_of() { echo "$1.hpp" | sed 's/\(.\)\([A-Z]\)/\1_\2/g' | tr '[:upper:]' '[:lower:]'; }

glmm_source() {
  cat <<END
#include <iostream>
#include <hybridscan/models/families/$(header_of "${1%,*}")>
#include <hybridscan/models/glmm/glmm.hpp>
#include <hybridscan/models/priors/$(header_of "${1#*,}")>
using namespace hybridscan;
void print_fit(const GlmmData& data) { std::cout << fit(Glmm(data, ${1%,*}(), ${1#*,}()), {.target_mcse = 0.05}); }
END
}

# cost_of TREE NAME prints seconds and GB.
cost_of() {
  local source=$1/examples/$2.cpp
  if [[ $2 == *,* ]]; then
    source=$work/glmm.cpp
    glmm_source "$2" >"$source"
  fi
  command time --format '%U %S %M' --output "$work/cost" \
    "${CXX:-g++}" -std=c++20 -O2 "$mode" -I"$1/include" -isystem "${EIGEN:-/usr/include/eigen3}" -c "$source" -o /dev/null
  awk '{ print $1 + $2, $3 / 1e6 }' "$work/cost"
}

(($# > 0)) || set -- laplace_toy mixed_model StudentT,Unshrunk Logit,NormalGamma
printf '%-22s %8s %6s %10s %6s\n' program seconds GB 'release 2' ratio
for name in "$@"; do
  echo "$name $(cost_of "$root" "$name") $(cost_of "$work" "$name")" |
    awk '{ printf "%-22s %8.1f %6.2f %10.1f %6.2f\n", $1, $2, $3, $4, $2 / $4 }'
done
