#!/usr/bin/env bash
# Installs what is missing, builds the tests, the examples and the command, and runs CTest. Arguments go to CMake.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
source "$root/tools/setup.sh"

install_build_packages tests
configure "$root/build" -DHYBRIDSCAN_BUILD_TESTS=ON "$@"
cmake --build "$root/build" --parallel "$(build_jobs)" --target all_tests
ctest --test-dir "$root/build" --parallel "$(build_jobs)" --output-on-failure
