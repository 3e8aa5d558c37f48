# shellcheck shell=bash
# What each job needs of the system, and installing the Debian packages that provide it.
# A need is "PACKAGE PROBE...", where the probe succeeds if the thing is there, from any source.

has_command() { command -v "$1" > /dev/null; }
has_library() { has_command pkg-config && pkg-config --exists "$1"; }
has_header() {
  printf '#if !__has_include(<%s>)\n#error\n#endif\n' "$@" | "${CXX:-c++}" -E -x c++ - &> /dev/null
}

# shellcheck disable=SC2034  # The scripts that source this file use the lists.
build_needs=(
  "g++ has_command ${CXX:-c++}"
  "cmake has_command cmake"
  "ninja-build has_command ninja"
  "pkg-config has_command pkg-config"
  "libboost1.81-dev has_header boost/unordered/unordered_flat_map.hpp boost/math/distributions.hpp"
  "liburing-dev has_library liburing"
  "libunwind-dev has_library libunwind-generic"
  "libdw-dev has_library libdw"
  "libiberty-dev has_header libiberty/demangle.h"
  "libspdlog-dev has_library spdlog"
  "libfmt-dev has_library fmt"
  "libjemalloc-dev has_library jemalloc"
  "libarchive-dev has_header archive.h"
  "zlib1g-dev has_library zlib"
  "libcli11-dev has_header CLI/App.hpp"
  "nlohmann-json3-dev has_header nlohmann/json.hpp"
)

# shellcheck disable=SC2034
test_needs=(
  "catch2 has_library catch2"
  "dpkg-dev has_command dpkg-shlibdeps"
  "file has_command file"
  "git has_command git"
  "man-db has_command man"
  "parallel has_command parallel"
  "perl has_command perl"
  "python3 has_command python3"
  "sqlite3 has_command sqlite3"
  "xz-utils has_command xz"
  "zstd has_command zstd"
)

say() { printf '%s\n' "$*" >&2; }

apt_get() {
  local sudo=()
  ((EUID == 0)) || sudo=(sudo)
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=120 \
    -o DPkg::Use-Pty=0 "$@" >&2
}

install_packages() {
  local packages=("$@") consent=(-y -qq) removed
  # A broken source need not be one that these packages come from.
  apt_get update -qq || say "apt-get update failed; trying the package lists at hand."
  # Releases after Debian 12 have a newer Boost, under the plain name.
  if ! apt-cache show libboost1.81-dev &> /dev/null; then
    packages=("${packages[@]/libboost1.81-dev/libboost-dev}")
  fi
  # libunwind-dev displaces LLVM's libunwind, and one Boost another.
  removed=$(apt-get --simulate install --no-install-recommends "${packages[@]}" |
    sed -n 's/^Remv \([^ ]*\).*/\1/p' | xargs)
  if [[ -n $removed ]]; then
    say "These conflict with them, so apt removes them: $removed"
    if [[ -t 0 ]]; then consent=(-q); fi
  fi
  apt_get install "${consent[@]}" --no-install-recommends "${packages[@]}"
}

# Installs whichever of the given needs are not met.
provide() {
  local need words missing=()
  for need in "$@"; do
    read -ra words <<< "$need"
    "${words[@]:1}" || missing+=("${words[0]}")
  done
  ((${#missing[@]} > 0)) || return 0

  if ! has_command apt-get; then
    say "This system has no apt-get, and seems to lack what Debian calls: ${missing[*]}"
    say "Install your distribution's packages for those, should the next step fail."
  elif ((EUID != 0)) && ! { has_command sudo && { sudo -n true 2> /dev/null || sudo -v; }; }; then
    say "Packages are missing, and this user may not install them. As root, run:"
    say "  apt-get update && apt-get install ${missing[*]}"
    return 1
  else
    say "Installing ${missing[*]}"
    install_packages "${missing[@]}"
  fi
}
