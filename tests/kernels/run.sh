#!/usr/bin/env bash
# Takes the tests that depend on the kernel through Debian's kernels, in QEMU.
set -euo pipefail
cd "$(dirname "$(realpath "$0")")/../.."
source tools/packages.sh
source tests/kernels/debian.sh
PATH=$PATH:/usr/sbin:/sbin

usage() {
  cat << 'END'
Usage: tests/kernels/run.sh [OPTION...] [GUEST...] [-- COMMAND...]

  GUEST            6.1, 6.12, arm64 or arm64-16k (default: all)
  --suite NAME     only this suite, such as runtime/pager; may be repeated
  --filter SPEC    only the cases that match, such as "*pinned*"; goes with --suite
  COMMAND          runs instead of the suites: in the checkout, with the build's bin/ in PATH
  --jobs N         how many guests run at once (default: one for each of this machine's cores)
  --cores N        the guest's processors (default: 1)
  --timeout S      the seconds after which a guest is taken to hang (default: 3600)
  --no-build       use the programs as they are
  --build-only     fetch and build, but start no guest
END
}

# Each guest's architecture, and the meta-package of its kernel.
declare -A kernels=(
  [6.1]="amd64 linux-image-amd64"
  [6.12]="amd64 linux-image-6.12-amd64"
  [arm64]="arm64 linux-image-6.12-arm64"
  [arm64-16k]="arm64 linux-image-6.12-arm64-16k"
)
declare -A builds=([amd64]=$PWD/build [arm64]=$work/build-arm64)
declare -A systems=([amd64]=/ [arm64]=$work/system-arm64)
guests=() suites=() filter=() command=() jobs=$(nproc) cores=1 limit=3600 build=yes boot=yes

refuse() {
  say "$1"
  usage >&2
  exit 2
}

read_arguments() {
  while (($# > 0)); do
    case $1 in
      --suite | --filter | --jobs | --cores | --timeout) (($# > 1)) || refuse "$1 needs a value." ;;&
      --jobs | --cores | --timeout) [[ $2 =~ ^[1-9][0-9]*$ ]] || refuse "$1 needs a positive number." ;;&
      --suite) suites+=("$2") && shift ;;
      --filter) filter=("$2") && shift ;;
      --jobs) jobs=$2 && shift ;;
      --cores) cores=$2 && shift ;;
      --timeout) limit=$2 && shift ;;
      --no-build) build=no ;;
      --build-only) boot=no ;;
      -h | --help) usage && exit ;;
      --) command=("${@:2}") && break ;;
      *)
        [[ -n $1 && -n ${kernels[$1]:-} ]] || refuse "There is no guest or option \"$1\"."
        [[ " ${guests[*]} " == *" $1 "* ]] || guests+=("$1")
        ;;
    esac
    shift
  done
  ((${#guests[@]} > 0)) || guests=(arm64-16k arm64 6.1 6.12) # The slowest start first.
  if ((${#suites[@]} == 0)); then
    mapfile -t suites < <(find tests/runtime -mindepth 1 -maxdepth 1 -type d -printf 'runtime/%f\n' | sort)
    suites+=(run observe c_api page_sizes)
  fi
}

# Fetches what architecture $1 needs, and builds the suites for it.
prepare() {
  local options=(-DFAULTLINE_BUILD_TESTS=ON -DFAULTLINE_WERROR=ON) needs=("${build_needs[@]}" "${test_needs[@]}")
  provide "${needs[@]}" "cpio has_command cpio" "kmod has_command depmod" \
    "e2fsprogs has_command mkfs.ext4"
  if [[ $1 == amd64 ]]; then
    provide "qemu-system-x86 has_command qemu-system-x86_64"
  else
    provide "qemu-system-arm has_command qemu-system-aarch64" \
      "g++-aarch64-linux-gnu has_command aarch64-linux-gnu-g++"
    fetch_system "$1" "${systems[$1]}" "${needs[@]%% *}"
    mkdir -p "${systems[$1]}$PWD"
    options+=(--toolchain "$PWD/tests/kernels/arm64.cmake" -DCMAKE_SYSROOT="${systems[$1]}")
  fi
  [[ $build == yes ]] || return 0
  [[ -f ${builds[$1]}/CMakeCache.txt ]] || options+=(-G Ninja)
  cmake -S . -B "${builds[$1]}" --log-level=WARNING "${options[@]}"
  local targets=("${suites[@]/#/test_}")
  cmake --build "${builds[$1]}" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    --target faultline_command "${targets[@]//\//_}"
}

# This one runs in the guest. It goes on after a failure, since a boot is dear.
# shellcheck disable=SC2317
run_suites() {
  local suite started verdict status=0
  cd /tmp
  for suite in "${suites[@]}"; do
    started=$SECONDS verdict=passed
    "test_${suite//\//_}" --warn NoTests --min-duration 10 "${filter[@]}" ||
      verdict=FAILED status=1
    echo "---- $suite $verdict in $((SECONDS - started)) s"
  done
  return "$status"
}

# The script that a guest of architecture $1 runs.
write_job() {
  local name
  printf 'export HOME=/tmp LANG=C.UTF-8 FAULTLINE_TEST_SLOWDOWN=10 PATH=%q\n' \
    "${builds[$1]}/bin:/usr/sbin:/usr/bin"
  for name in "${!FAULTLINE_@}"; do printf 'export %s=%q\n' "$name" "${!name}"; done
  declare -p suites filter command
  declare -f run_suites
  printf 'cd %q\n' "$PWD"
  cat << 'END'
echo "---- Linux $(uname -rm), pages of $(getconf PAGESIZE) bytes"
((${#command[@]} > 0)) || command=(run_suites)
("${command[@]}") < /dev/null 2>&1 | cat
printf '\n---- guest status %s\n' "${PIPESTATUS[0]}"
echo o > /proc/sysrq-trigger
read -rt 60
END
}

# Boots guest $1 of architecture $2, and succeeds if its job does.
run_guest() {
  local log=$work/$1.log scratch=$scratch/$1 machine console status=0
  local share=local,security_model=none,readonly=on,multidevs=remap
  # The newest processors are several times slower to emulate, and faultline uses nothing of theirs.
  case $2 in
    amd64) machine=(qemu-system-x86_64 -cpu Nehalem) console=ttyS0 ;;
    arm64) machine=(qemu-system-aarch64 -machine virt -cpu neoverse-n1) console=ttyAMA0 ;;
  esac
  mkdir "$scratch"
  cp -r "$work/$1/initrd" "$scratch/files"
  install tests/kernels/init.sh "$scratch/files/init"
  echo "$PWD" > "$scratch/files/checkout_path"
  write_job "$2" > "$scratch/files/job"
  (cd "$scratch/files" && find . | cpio --quiet -o -H newc -R 0:0) > "$scratch/initrd"
  mkfs.ext4 -q -O ^has_journal -E lazy_itable_init=0 "$scratch/disk" 8G > /dev/null

  timeout --foreground --kill-after 10 "$limit" "${machine[@]}" -accel tcg -smp "$cores" -m 3G \
    -nodefaults -display none -serial stdio -no-reboot \
    -kernel "$work/$1/vmlinuz" -initrd "$scratch/initrd" \
    -append "console=$console quiet panic=-1 oops=panic mitigations=off init_on_alloc=0 cryptomgr.notests" \
    -virtfs "$share,mount_tag=system,path=${systems[$2]//,/,,}" \
    -virtfs "$share,mount_tag=checkout,path=${PWD//,/,,}" \
    -drive "if=virtio,format=raw,cache=unsafe,file=${scratch//,/,,}/disk" < /dev/null |
    sed -u 's/\r$//' | tee "$log" | sed -u "s/^/$1: /" || status=$?
  if ((status == 124 || status == 137)); then say "Guest $1 hangs: it was stopped after $limit s."; fi
  ((status == 0)) && grep -qx -- '---- guest status 0' "$log"
}

read_arguments "$@"
if [[ $(uname -m) != x86_64 ]]; then
  say "The guests need an x86-64 host, whose own programs two of them run."
  exit 1
fi
declare -A prepared
for guest in "${guests[@]}"; do
  read -r arch package <<< "${kernels[$guest]}"
  [[ -n ${prepared[$arch]:-} ]] || prepare "$arch"
  prepared[$arch]=yes
  fetch_kernel "$arch" "$package" "$work/$guest"
done
[[ $boot == yes ]] || exit 0

scratch=$(mktemp -d "$work/scratch.XXXXXX")
trap 'rm -rf "$scratch"' EXIT
for guest in "${guests[@]}"; do
  while (($(jobs -pr | wc -l) >= jobs)); do wait -n || true; done
  (
    SECONDS=0 verdict=passed
    run_guest "$guest" "${kernels[$guest]%% *}" || verdict=FAILED
    read -r package _ < "$work/$guest/contents"
    echo "---- $guest ($package) $verdict in $SECONDS s" > "$scratch/$guest.verdict"
  ) &
done
wait
verdicts=("${guests[@]/#/$scratch/}")
cat "${verdicts[@]/%/.verdict}"
! grep -q FAILED "${verdicts[@]/%/.verdict}"
