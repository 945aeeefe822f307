#!/usr/bin/env bash
# Installs what is missing, builds the tests, the examples and the command, and runs CTest. Options go to CMake.
# A first argument such as "random" or "models/discrete_families" runs only the quick tests in the files that match it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
source "$root/cmake/setup.sh"

install_build_packages tests
if [[ ${1:--} != -* ]]; then
  configure "$root/build-area" -DHYBRIDSCAN_BUILD_TESTS=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-Og \
    -DHYBRIDSCAN_BUILD_LONG_TESTS=OFF -DHYBRIDSCAN_TEST_AREA="$1" "${@:2}"
  cmake --build "$root/build-area" --parallel "$(build_jobs)" --target test_area
  exec "$root/build-area/bin/test_area" '~[long]'
fi
configure "$root/build" -DHYBRIDSCAN_BUILD_TESTS=ON "$@"
cmake --build "$root/build" --parallel "$(build_jobs)" --target all_tests
ctest --test-dir "$root/build" --parallel "$(build_jobs)" --output-on-failure
