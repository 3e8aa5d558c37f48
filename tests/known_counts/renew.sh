#!/usr/bin/env bash
# Writes released.tsv: the misses that the command $1 gives for each policy that independent.tsv lacks.
set -euo pipefail
faultline=$(realpath "${1:?name the faultline command}")
cd "$(dirname "$(realpath "$0")")"

values_of() { sed -E "s/.*\"$1\":\"?([^,\"]*).*/\1/"; }

policies=$("$faultline" policies --json - | values_of name |
  grep -vxFf <(head -n 1 independent.tsv | tr '\t' '\n') | paste -sd ,)
{
  printf 'trace\treferences\tframes\t%s\n' "${policies//,/$'\t'}"
  tail -n +2 independent.tsv | while read -r trace references frames _; do
    misses=$("$faultline" sim "../../examples/traces/$trace" --frames "$frames" \
      --policy "$policies" --json - | values_of misses | paste -s)
    printf '%s\t%s\t%s\t%s\n' "$trace" "$references" "$frames" "$misses"
  done
} > released.new
mv released.new released.tsv
