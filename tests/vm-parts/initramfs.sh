# shellcheck shell=bash disable=SC2154 # tests/vm sets $work and $unpacked
# Packs the test machine's file system.

readonly programs=(busybox bash kmod ip bridge iw wpa_supplicant wg jq radvd)
readonly modules=(mac80211_hwsim wireguard veth vxlan geneve ip_gre ip6_gre ipip sit ip6_tunnel ip_vti ip6_vti bridge)

# Copies the shared libraries that PROGRAM needs into the tree ROOT.
copy_libraries() {
  with_unpacked ldd "$1" | grep -o '/[^ ]*' | while read -r library; do
    install -D "$library" "$2/${library#"$unpacked"}"
  done
}

# Copies the modules, and those that they need, into the tree ROOT.
copy_modules() {
  local release module
  release=$(kernel_release)
  ln -sf "$(with_unpacked command -v kmod)" "$work/modprobe"
  with_unpacked "$work/modprobe" --config /dev/null --dirname "$unpacked" --set-version "$release" --show-depends --all "${modules[@]}" |
    awk '$1 == "insmod" { print $2 }' | sort -u | while read -r module; do
    install -D -m 644 "$module" "$1/${module#"$unpacked"}"
  done
  cp "$unpacked/lib/modules/$release"/modules.*.bin "$1/lib/modules/$release"
}

# Prints the tree ROOT as an archive that the kernel can unpack.
pack() { (cd "$1" && find . | with_unpacked busybox cpio -o -H newc -R 0:0 2>/dev/null); }

# make_initramfs DIRECTORY_OF_OUR_PROGRAMS OUTPUT
make_initramfs() {
  local root=$work/root program path
  mkdir -p "$root"/{bin,sbin,dev,proc,sys,run,tmp,var,vm}
  for program in "${programs[@]}"; do
    path=$(with_unpacked command -v "$program")
    cp "$path" "$root/bin"
    copy_libraries "$path" "$root"
  done
  for program in nhdpd nhdpctl; do
    strip --strip-debug -o "$root/bin/$program" "$1/$program"
    copy_libraries "$1/$program" "$root"
  done
  ln -s ../bin/kmod "$root/sbin/modprobe"
  for program in $(with_unpacked busybox --list); do
    [[ -e $root/bin/$program || -e $root/sbin/$program ]] || ln -s busybox "$root/bin/$program"
  done
  ln -s ../run "$root/var/run"
  copy_modules "$root"
  cp tests/vm-parts/init "$root"
  cp -R tests/vm-parts/{scenario,nodes.sh} tests/vm-scenarios "$root/vm"
  pack "$root" >"$2"
}
