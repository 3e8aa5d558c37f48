#!/bin/busybox sh
# shellcheck shell=dash
# A guest's first process. It runs /job as root in the system that the host shares, and powers off.
set -e
/bin/busybox --install -s /bin
for module in /modules/*; do insmod "$module"; done

share() {
  mkdir -p "$2"
  mount -t 9p -o trans=virtio,version=9p2000.L,ro,msize=512000,cache=loose "$1" "$2"
}

share system /system
mount -t proc proc /system/proc
mount -t sysfs sysfs /system/sys
mount -t cgroup2 cgroup2 /system/sys/fs/cgroup
mount -t devtmpfs devtmpfs /system/dev
mkdir /system/dev/shm /system/dev/pts
mount -t tmpfs tmpfs /system/dev/shm
mount -t devpts devpts /system/dev/pts
ln -s /proc/self/fd /system/dev/fd
ln -s fd/0 /system/dev/stdin
ln -s fd/1 /system/dev/stdout
ln -s fd/2 /system/dev/stderr
# A real file system, for O_DIRECT and for holes.
mount -t ext4 /system/dev/vda /system/tmp
chmod 1777 /system/tmp
mount --bind /system/tmp /system/var/tmp
share checkout "/system$(cat /checkout_path)"
ip link set lo up

# Unlike chroot, this leaves a root in which user and mount namespaces work.
exec switch_root /system /bin/bash -c "$(cat /job)"
