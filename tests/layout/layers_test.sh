#!/usr/bin/env bash
# Shows on a small tree that .ci/check-layers accepts what is allowed and names each kind of breach.
set -euo pipefail
check=$(dirname "$(realpath "$0")")/../../.ci/check-layers
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
cd "$tree"

put() { mkdir -p "$(dirname "$1")" && echo "$2" > "$1"; }

# Adds the file $1 with the line $2, and expects a failure that says $3.
refused() {
  local said
  put "$1" "$2"
  if said=$("$check" 2>&1) || [[ $said != *"$3"* ]]; then
    echo "$1 with $2 should have failed with \"$3\", and gave: $said" >&2
    exit 1
  fi
  rm "$1"
}

put .ci/layers $'policies/base  # Lowest.\nruntime/**\ntools/left tools/right'
put policies/base/a.hpp '#include <vector>'
put runtime/include/faultline/b.hpp '#include "policies/base/a.hpp"'
put runtime/deep/down/c.cpp '#include <faultline/b.hpp>'
put tools/left/d.hpp '#include <faultline/b.hpp>'
put tools/right/e.hpp '#include "policies/base/a.hpp"'
"$check"

refused policies/base/x.cpp '#include "tools/left/d.hpp"' "tools/left is not below policies/base"
refused policies/base/x.cpp '#include <faultline/b.hpp>' "runtime/** is not below policies/base"
refused tools/left/x.cpp '#include "tools/right/e.hpp"' "tools/right is not below tools/left"
refused tools/left/x.cpp '#include "../right/e.hpp"' "no path from the root"
refused tools/new/x.cpp '' "tools/new: add this folder"
refused tools/left/below/x.cpp '' "tools/left/below: add this folder"
refused .ci/layers "$(cat .ci/layers) tools/gone" "tools/gone holds no code"
