#!/usr/bin/env bash
# Makes a page, appends page_checks.js to it, and reads that script's verdicts in headless Chromium.
# Usage: page_test.sh FAULTLINE. Set CHROMIUM if the browser is not in PATH.
set -euo pipefail
browser=${CHROMIUM:-$(type -P chromium chromium-browser google-chrome | head -1 || true)}
if [[ -z $browser ]]; then
  echo "skipped: Chromium is not installed"
  exit 77
fi
faultline=$(realpath "$1")
checks=$(dirname "$(realpath "$0")")/page_checks.js
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

trace='<img src=x onerror=window.injected=1>&"'
# Writes, real faults and seeds each add columns to the tables, and a warm-up lengthens the titles.
seq 3000 | awk '{ print ($1 % 3 ? $1 * 37 % 101 : $1 % 7), ($1 % 5 ? "r" : "w") }' > "$trace"
"$faultline" compare "$trace" --policy lru,lfu,random --frames 5,20,80 --real --repeat 2 --seeds 2 \
  --warmup 100 --html page.html > /dev/null
{ cat page.html; echo '<script>'; cat "$checks"; echo '</script>'; } > checked.html

flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
       --disable-component-update --disable-sync '--host-resolver-rules=MAP * ~NOTFOUND'
       --user-data-dir="$scratch/profile" '--window-size=1280,900' --virtual-time-budget=5000)
# Chromium's sandbox refuses to start as root.
if ((EUID == 0)); then flags+=(--no-sandbox); fi
timeout 120 "$browser" "${flags[@]}" --dump-dom "file://$scratch/checked.html" > dom.html 2> browser.log ||
  { cat browser.log; exit 1; }

grep -E '^(passed|FAILED): ' dom.html
grep -qx 'passed: all checks ran' dom.html
! grep -q '^FAILED: ' dom.html
