# shellcheck shell=bash
# Sourced by the scripts that need Debian packages.

PATH=$PATH:/usr/sbin:/sbin

# need COMMAND:PACKAGE...
# Installs the packages whose commands are missing, if that takes no password. Otherwise it names
# them and fails.
need() {
  local pair missing=() as_root=()
  for pair in "$@"; do
    command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  ((${#missing[@]})) || return 0
  ((UID == 0)) || as_root=(sudo -n)
  if command -v apt-get >/dev/null && "${as_root[@]}" true 2>/dev/null; then
    echo "Installing ${missing[*]}. Debian starts the services in what it installs; nothing here needs them." >&2
    "${as_root[@]}" apt-get update -qq >&2 &&
      "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null && return
  fi
  echo "Some programs are missing. On Debian: sudo apt-get install ${missing[*]}" >&2
  return 1
}

need_cargo() {
  command -v cargo >/dev/null && return
  echo "cargo is missing. Install Rust 1.95 or later, with rustup or from your distribution." >&2
  return 1
}
