# shellcheck shell=bash disable=SC2154 # tests/vm sets $vm
# Debian's packages for the test machine. They are unpacked and not installed, so that it takes no
# privilege, starts no service, and gives the host no new kernel.

readonly packages=(qemu-system-x86 qemu-system-common qemu-system-data seabios busybox kmod iproute2 iw wpasupplicant wireguard-tools jq radvd)

# Runs COMMAND with the unpacked programs and libraries before the host's.
with_unpacked() {
  PATH=$unpacked/usr/sbin:$unpacked/usr/bin:$unpacked/sbin:$unpacked/bin:$PATH \
    LD_LIBRARY_PATH=$unpacked/usr/lib/x86_64-linux-gnu:$unpacked/lib/x86_64-linux-gnu "$@"
}

kernel_release() { basename "$unpacked"/lib/modules/*; }

# Sets `unpacked` to a tree with the kernel, the packages, and what they depend on that the host lacks.
unpack_packages() {
  local apt=$work/apt kernel file
  local options=(-qq -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt" -o Debug::NoLocking=1 -o "APT::Sandbox::User=$(id -un)")
  unpacked=$vm/unpacked
  [[ $(cat "$unpacked/packages" 2>/dev/null) != "${packages[*]}" ]] || return 0

  echo "Downloading Debian's kernel, qemu and some tools into $unpacked." >&2
  rm -rf "$unpacked"
  mkdir -p "$apt"/{lists,archives}/partial "$unpacked" || return
  apt-get "${options[@]}" update >&2 || return
  apt-get "${options[@]}" install --download-only --reinstall --no-install-recommends "${packages[@]}" >&2 || return
  kernel=$(apt-cache "${options[@]}" depends linux-image-amd64 | grep -om1 'linux-image-[0-9].*') || return
  (cd "$apt/archives" && apt-get "${options[@]}" download "$kernel" >&2) || return
  for file in "$apt"/archives/*.deb; do dpkg-deb --extract "$file" "$unpacked" || return; done
  ln -sf "$(with_unpacked command -v kmod)" "$work/depmod"
  with_unpacked "$work/depmod" -b "$unpacked" "$(kernel_release)" || return
  echo "${packages[*]}" >"$unpacked/packages"
}
