#!/usr/bin/env bash
# Builds a small project as cmake/UnityBuild.cmake does ours: files may share file-local names of
# every kind, also after an edit, and those that share none are still compiled together.
set -euo pipefail
rules=$(dirname "$(realpath "$0")")/../../cmake/UnityBuild.cmake
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
cd "$tree"
mkdir part

cat > CMakeLists.txt << END
cmake_minimum_required(VERSION 3.22)
project(toy CXX)
include("$rules")
file(GLOB sources part/*.cpp)
add_library(toy STATIC \${sources})
faultline_unite_folders(\${PROJECT_SOURCE_DIR})
END

put() { printf 'namespace {\n\n%s\n\n}  // namespace\n' "$2" > "part/$1.cpp"; }
units() { find build -name 'unity_*.cxx' | wc -l; }

number=0
for declaration in 'int helper() { return 1; }' 'constexpr int limit = 1;' 'int table[2];' \
  'struct Base {};' $'struct Root {};\nclass Leaf final : public Root {};' \
  $'template <typename T>\n[[nodiscard]] T same(T value) { return value; }'; do
  put "first$((++number))" "$declaration"
  put "second$number" "${declaration//Root/Other}"
done
put late 'int unshared() { return 1; }'
cmake -S . -B build -G Ninja
cmake --build build
[[ $(units) == 2 ]]

put late 'int helper() { return 3; }'
cmake --build build
[[ $(units) == 3 ]]
