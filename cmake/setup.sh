# shellcheck shell=bash
# Functions for examples/run.sh, tests/run.sh and .ci/run, which set $root and source this file.

has_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

# Installs those of the named Debian packages that are missing, and says so first.
install_packages() {
  local missing=() package sudo=()
  for package in "$@"; do
    [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    sudo=(sudo)
  fi
  echo "Installing with ${sudo[*]:+sudo }apt-get: ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq || echo "The package lists could not all be updated; trying the ones at hand." >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

has_header() {
  local folder
  local IFS=:
  for folder in /usr /usr/local /opt/homebrew /opt/local ${CONDA_PREFIX:-} ${CMAKE_PREFIX_PATH:-}; do
    [[ -e $folder/include/$1 ]] && return 0
  done
  return 1
}

# With the argument "tests", Catch2 as well. Where there is no apt, it only names what is missing.
install_build_packages() {
  local packages=(libeigen3-dev libboost-dev libcli11-dev nlohmann-json3-dev) missing=()
  [[ ${1:-} != tests ]] || packages+=(catch2)
  # Clang builds the library in a quarter of GCC's time.
  if [[ -z ${CXX:-} ]] && { has_apt || command -v clang++ >/dev/null; }; then
    export CXX=clang++
  fi
  command -v "${CXX:-c++}" >/dev/null || { packages+=(clang) && missing+=("a C++20 compiler"); }
  command -v cmake >/dev/null || { packages+=(cmake) && missing+=(CMake); }
  command -v ninja >/dev/null || command -v make >/dev/null || { packages+=(ninja-build) && missing+=("Ninja or Make"); }
  if has_apt; then
    install_packages "${packages[@]}"
    return
  fi
  has_header eigen3 || missing+=("Eigen 3.4")
  has_header boost || missing+=("Boost's headers")
  has_header CLI || missing+=(CLI11)
  has_header nlohmann || missing+=(nlohmann-json)
  [[ ${1:-} != tests ]] || has_header catch2 || missing+=(Catch2)
  if ((${#missing[@]} > 0)); then
    printf 'Missing: %s\n' "${missing[@]}" >&2
    echo "Install these with your package manager, or name their prefix in CMAKE_PREFIX_PATH." >&2
    return 1
  fi
}

# configure BUILD_FOLDER [CMAKE_OPTION...]
configure() {
  local folder=$1
  shift
  if [[ ! -e $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    set -- -G Ninja "$@"
  elif (($# == 0)) && [[ -e $folder/build.ninja || -e $folder/Makefile ]]; then
    return 0
  fi
  cmake -S "$root" -B "$folder" --log-level=WARNING "$@"
}

# One job a core, but no more than one for each 2.5 GB of memory.
build_jobs() {
  local cores pages
  cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  pages=$(getconf _PHYS_PAGES 2>/dev/null || echo 4000000)
  local fitting=$((pages * $(getconf PAGE_SIZE) / 2500000000))
  echo $((fitting < 1 ? 1 : (fitting < cores ? fitting : cores)))
}
