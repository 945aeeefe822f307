#!/usr/bin/env bash
# Builds and runs a consumer in each supported way. Usage: consumers.sh BUILD_FOLDER
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$here/../..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build_consumer() {
  "$CMAKE" -S "$here/consumer" -B "$work/$1" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$2" >/dev/null
  "$CMAKE" --build "$work/$1" >/dev/null
  "$work/$1/consumer"
  if (($(find "$work/$1" -name '*.cpp.o' | wc -l) != 2)) || grep -q -e -march -e fast-math "$work/$1/compile_commands.json"; then
    echo "the $1 consumer builds more than its own files, or gets our flags" >&2
    exit 1
  fi
}

"$CMAKE" --install "$1" --prefix "$work/prefix" >/dev/null
build_consumer installed -DCMAKE_PREFIX_PATH="$work/prefix"
if [[ -x $1/bin/hybridscan ]]; then
  cp "$root/examples/data/sleepstudy.csv" "$work"
  (cd "$work" && prefix/bin/hybridscan fit sleepstudy.csv 'Reaction ~ Days + (Days | Subject)' --quiet --output run)
fi
"$CMAKE" -S "$here/parent" -B "$work/asking" -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null

if command -v git >/dev/null; then
  git init --quiet "$work/repository"
  cp -r "$root"/{CMakeLists.txt,cmake,include,examples,tests,benchmarks} "$work/repository"
  git -C "$work/repository" add .
  git -C "$work/repository" -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit --quiet --message copy
  git -C "$work/repository" branch -M main
  build_consumer fetched -DREPOSITORY="file://$work/repository"
  "$CMAKE" --install "$work/fetched" --prefix "$work/parent_prefix" >/dev/null
  if [[ -e $work/parent_prefix ]]; then
    echo "our files are added to the parent's install" >&2
    exit 1
  fi
else
  echo "git is not installed, so FetchContent is not tried"
fi

read -ra system_folders <<<"$(grep -o -e '-isystem [^ ]*' "$work/installed/compile_commands.json" | grep -v "$work" | sort -u | tr '\n' ' ')"
"$CXX" -std=c++20 -pthread -I "$root/include" ${system_folders[@]+"${system_folders[@]}"} "$here/consumer/main.cpp" "$here/consumer/second.cpp" -o "$work/plain"
"$work/plain"

# The installed package has a source for each part of hybridscan::compiled. To save building them again, the program
# links this build's library, and must not link without it or with another alignment.
diff <(ls "$work/installed/hybridscan_compiled") <(ls "$1/hybridscan_compiled")
compile() { "$CXX" -std=c++20 -pthread -I "$work/prefix/include" ${system_folders[@]+"${system_folders[@]}"} "$@"; }
compile -DHYBRIDSCAN_COMPILED "$here/consumer/compiled.cpp" "$1/libhybridscan_compiled.a" -o "$work/compiled"
"$work/compiled"
printf '#include <hybridscan/detail/compiled.hpp>\nint main() {}\n' >"$work/empty.cpp"
fails_to_link() { ! compile -DHYBRIDSCAN_COMPILED "$work/empty.cpp" "$@" -o "$work/empty" 2>"$work/errors" && grep -q is_compiled_for "$work/errors"; }
fails_to_link
fails_to_link -DEIGEN_MAX_ALIGN_BYTES=128 "$1/libhybridscan_compiled.a"

folders=$(printf '%s;' ${system_folders[@]+"${system_folders[@]/-isystem/}"})
"$CMAKE" -S "$here/parent" -B "$work/parent" -DSOURCE="$root" -DFOLDERS="$folders" -DHYBRIDSCAN_INSTALL=ON >/dev/null
"$CMAKE" --build "$work/parent" >/dev/null
"$work/parent/consumer"
