# shellcheck shell=bash disable=SC2154 # tests/vm sets $target, $vm and $work
# Adds a Debian system and our packages to the test machine, for the scenario `systemd`.

# Makes $vm/debian.tar, of the host's release, unless it is there.
bootstrap_debian() {
  [[ ! -e $vm/debian.tar ]] || return 0
  need mmdebstrap:mmdebstrap || return
  echo "Making a Debian root file system in $vm/debian.tar." >&2
  mmdebstrap --quiet --variant=essential --include=systemd,dbus,busybox,iproute2,iputils-ping,iw,jq,kmod,procps \
    "$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)" "$work/debian.tar" >&2 && mv "$work/debian.tar" "$vm"
}

# add_debian INITRAMFS OUTPUT. The kernel unpacks archives that follow each other into one tree.
add_debian() {
  local tree=$work/debian
  [[ -n ${NHDP_DEBS:-} ]] || packaging/build-deb >&2
  mkdir -p "$tree/vm/packages"
  cp "${NHDP_DEBS:-$target/debian}"/{nhdpd,msdpd}_*.deb "$tree/vm/packages"
  cp tests/vm-parts/scenario.service "$tree/vm"
  ln "$vm/debian.tar" "$tree"
  { cat "$1" && pack "$tree"; } >"$2"
}
