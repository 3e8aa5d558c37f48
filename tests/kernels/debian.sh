# shellcheck shell=bash
# Debian packages of any architecture, unpacked below $work and never installed.

work=$PWD/build/kernels
declare -A updated

# Runs apt-get or apt-cache ($2) for architecture $1, with this system's sources but its own state.
private_apt() {
  local state=$work/apt-$1
  mkdir -p "$state"/{lists,archives}/partial
  touch "$state/status"
  "$2" -o APT::Architecture="$1" -o APT::Architectures="$1" -o Dir::State="$state" \
    -o Dir::State::status="$state/status" -o Dir::Cache="$state" -o Debug::NoLocking=true \
    -o Dir::Cache::pkgcache=pkgcache.bin -o APT::Sandbox::User="$(id -un)" \
    -o APT::Install-Recommends=false "${@:3}"
}

update_lists() {
  [[ -z ${updated[$1]:-} ]] || return 0
  updated[$1]=yes
  private_apt "$1" apt-get update -qq || say "apt-get update failed; trying the lists at hand."
}

# Unpacks packages $3... of architecture $1 into folder $2, without their dependencies.
unpack() {
  local downloads=$2.debs package
  rm -rf "$downloads"
  mkdir -p "$downloads" "$2"
  (cd "$downloads" && private_apt "$1" apt-get download -qq "${@:3}")
  for package in "$downloads"/*.deb; do
    dpkg-deb --fsys-tarfile "$package" |
      tar -x -C "$2" --keep-directory-symlink --no-same-owner --exclude=./usr/share/{doc,locale}
  done
  rm -r "$downloads"
}

# Leaves in folder $3 the kernel that meta-package $2 of architecture $1 now stands for, as
# `vmlinuz`, and as `initrd` a shell and the modules that the guest needs.
fetch_kernel() {
  local arch=$1 folder=$3 package
  local modules=(virtio_pci virtio_blk 9pnet_virtio 9p crc32c_generic ext4 loop)
  update_lists "$arch"
  package=$(private_apt "$arch" apt-cache depends "$2" | awk '$1 == "Depends:" { print $2; exit }')
  if [[ -z $package ]]; then
    say "apt knows no $2. It needs Debian 12's sources, bookworm-security among them."
    return 1
  fi
  [[ ! -f $folder/contents || $(< "$folder/contents") != "$package ${modules[*]}" ]] || return 0

  say "Fetching $package"
  rm -rf "$folder"
  local tree=$folder/tree initrd=$folder/initrd version=${package#linux-image-} file number=100
  unpack "$arch" "$tree" "$package" busybox-static
  [[ -e $tree/lib ]] || ln -s usr/lib "$tree/lib"
  mkdir -p "$initrd"/{bin,modules}
  mv "$tree/boot/vmlinuz-$version" "$folder/vmlinuz"
  mv "$tree/bin/busybox" "$initrd/bin"
  # depmod would decompress thousands of drivers.
  find "$tree/lib/modules/$version/kernel"/{,drivers} -mindepth 1 -maxdepth 1 -regextype egrep \
    ! -regex ".*/(drivers|block|virtio|crypto|fs|lib|net)" -prune -exec rm -r {} +
  depmod -b "$tree" "$version"
  modprobe -C /dev/null -d "$tree" -S "$version" --show-depends --all "${modules[@]}" |
    awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
    while read -r file; do
      number=$((number + 1))
      xz -dcf "$file" > "$initrd/modules/$number.ko"
    done
  rm -rf "$tree"
  echo "$package ${modules[*]}" > "$folder/contents"
}

# Makes folder $2 a system of architecture $1 with packages $3..., to build against and to boot.
# Only what it lacks is added.
fetch_system() {
  local arch=$1 root=$2 name link wanted missing
  update_lists "$arch"
  mkdir -p "$root"/{usr/{bin,sbin,lib},dev,proc,sys,tmp,var/tmp}
  for name in bin sbin lib; do ln -sfn "usr/$name" "$root/$name"; done
  touch "$root.contents"
  wanted=$(private_apt "$arch" apt-get install --simulate '?essential' "${@:3}")
  mapfile -t missing < <(awk '$1 == "Inst" { print $2 }' <<< "$wanted" | grep -vxFf "$root.contents")
  ((${#missing[@]} > 0)) || return 0

  say "Fetching ${#missing[@]} packages for $arch"
  unpack "$arch" "$root" "${missing[@]}"
  # The linker would follow an absolute link out of the folder.
  find "$root/usr/lib" -type l -lname '/*' | while read -r link; do
    ln -sfn "$(realpath -ms --relative-to="${link%/*}" "$root/usr$(readlink "$link" | sed 's|^/usr||')")" "$link"
  done
  # What the packages' installation scripts would have done, as far as the tests need it.
  for name in passwd group; do cp "$root/usr/share/base-passwd/$name.master" "$root/etc/$name"; done
  for name in awk:mawk cc:gcc c++:g++ which:which.debianutils php:php.default; do
    if [[ -e $root/usr/bin/${name#*:} ]]; then ln -sfn "${name#*:}" "$root/usr/bin/${name%:*}"; fi
  done
  printf '%s\n' "${missing[@]}" >> "$root.contents"
}
