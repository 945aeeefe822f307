#!/usr/bin/env bash
# Processor seconds to compile one program, beside release 1's robust_regression.cpp. It needs the git history.
# Usage: compile_times.sh [NAME...], where a name is an example's or FAMILY,PRIOR for a Glmm.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -C "$root" archive 0088753 include examples | tar -x -C "$work"

# seconds_for TREE SOURCE
seconds_for() {
  local TIMEFORMAT='%U %S'
  { time "${CXX:-g++}" -std=c++20 -O2 -I"$1/include" -isystem "${EIGEN:-/usr/include/eigen3}" -c "$2" -o /dev/null 2>&3; } \
    3>&2 2>&1 | awk '{ print $1 + $2 }'
}

header_of() { echo "$1.hpp" | sed 's/\(.\)\([A-Z]\)/\1_\2/g' | tr '[:upper:]' '[:lower:]'; }

source_of() {
  if [[ $1 != *,* ]]; then
    echo "$root/examples/$1.cpp"
    return
  fi
  cat >"$work/glmm.cpp" <<END
#include <iostream>
#include <hybridscan/models/families/$(header_of "${1%,*}")>
#include <hybridscan/models/glmm/glmm.hpp>
#include <hybridscan/models/priors/$(header_of "${1#*,}")>
using namespace hybridscan;
void print_fit(const GlmmData& data) { std::cout << fit(Glmm(data, ${1%,*}(), ${1#*,}()), {.target_mcse = 0.05}); }
END
  echo "$work/glmm.cpp"
}

(($# > 0)) || set -- laplace_toy robust_regression mixed_model own_prior Normal,Unshrunk StudentT,Unshrunk \
  Normal,NormalGamma Logit,Unshrunk Logit,NormalGamma
printf '%-22s %8s %10s %6s\n' program seconds 'release 1' ratio
for name in "$@"; do
  # Two compilations at once meet the same noise, unless one is far shorter.
  seconds_for "$work" "$work/examples/robust_regression.cpp" >"$work/baseline" &
  [[ $name != laplace_toy ]] || wait
  own=$(seconds_for "$root" "$(source_of "$name")")
  wait
  awk -v name="$name" -v own="$own" '{ printf "%-22s %8.1f %10.1f %6.2f\n", name, own, $1, own / $1 }' "$work/baseline"
done
