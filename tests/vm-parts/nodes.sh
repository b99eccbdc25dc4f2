# shellcheck shell=bash
# What scenarios are written with, inside the test machine. Node nN is a network namespace.

# How long a condition may take. It is far below the hold time that scenarios give to links.
readonly patience=120

fail() {
  echo "FAILED: $*"
  exit 1
}

# Waits until COMMAND succeeds.
eventually() {
  local deadline=$((SECONDS + patience))
  echo "[$SECONDS s] waiting for: $*"
  until "$@" &>/tmp/last-try; do
    ((SECONDS < deadline)) || fail "$* (after $patience s): $(cat /tmp/last-try)"
    sleep 0.3
  done
}

# Fails if COMMAND succeeds. `set -e` passes over a command with `!` before it.
refute() { if "$@"; then fail "this should not hold: $*"; fi; }

# on NODE COMMAND...
on() { nsenter "--net=/run/netns/$1" "${@:2}"; }

# ctl NODE ARGUMENT...
ctl() { nhdpctl --socket "/run/nodes/$1/control.sock" "${@:2}"; }

# Makes each NODE, as a fresh host that does not wait for duplicate address detection.
add_nodes() {
  local node
  for node in "$@"; do
    mkdir -p "/run/nodes/$node"
    [[ -e /run/netns/$node ]] || ip netns add "$node"
    ip -netns "$node" link set lo up
    on "$node" sysctl -qw net.ipv6.conf.default.accept_dad=0
  done
}

# add_addresses NODE DEVICE. Node nN gets 192.0.2.N and 2001:db8::N.
add_addresses() {
  ip -netns "$1" -batch - <<EOF
address add 192.0.2.${1#n}/24 dev $2
address add 2001:db8::${1#n}/64 dev $2 nodad
EOF
}

mac_of() { printf '02:00:00:00:00:%02x' "${1#n}"; }

# Gives each NODE a simulated 802.11 radio, as wlan0 in the mode TYPE. At first all hear each other.
add_radios() {
  local type=$1 number=0 node
  shift
  modprobe mac80211_hwsim radios=$#
  for node in "$@"; do
    ln -s "/sys/kernel/debug/ieee80211/phy$number/hwsim" "/run/nodes/$node/radio"
    iw phy "phy$number" set netns name "$node"
    ip -netns "$node" link set "wlan$number" name wlan0 address "$(mac_of "$node")"
    on "$node" iw dev wlan0 set type "$type"
    add_addresses "$node" wlan0
    ip -netns "$node" link set wlan0 up
    number=$((number + 1))
  done
}

# set_groups NODE MASK. Two radios hear each other if their masks share a bit.
set_groups() { echo "$2" >"/run/nodes/$1/radio/group"; }

# Starts nhdpd on NODE, with the configuration on standard input. Further arguments go to nsenter.
start_daemon() {
  local directory=/run/nodes/$1
  cat >"$directory/nhdpd.toml"
  nsenter "--net=/run/netns/$1" "${@:2}" nhdpd --config "$directory/nhdpd.toml" --state-dir "$directory/state" --socket "$directory/control.sock" \
    </dev/null &>"$directory/log" &
}

# shows NODE TABLE CONDITION, where CONDITION is jq's, over the table's rows.
shows() { ctl "$1" show "$2" --json | jq -Me ".$2 | $3"; }

# logged NODE TEXT
logged() { grep -F "$2" "/run/nodes/$1/log"; }

# Prints jq's filter for the links to NODE's radio.
links_to() { echo "map(select(.mac == \"$(mac_of "$1")\"))"; }

# has_data NODE NEIGHBOR. The links of both families are symmetric, and have the radio's signal and rates.
has_data() {
  shows "$1" links "$(links_to "$2") | length == 2 and all(.status == \"symmetric\" and .signal_dbm and .bit_rate and .tx_bit_rate)"
}

# measures NODE NEIGHBOR BIT_RATE SIGNAL_DBM, in both families. It pings, since only unicast has a rate of its own.
# The driver's average of the signal may stay 1 dB off.
measures() {
  pings "$1" "$2" && shows "$1" links "$(links_to "$2") | length == 2 and all(.bit_rate == $3 and (.signal_dbm - $4 | fabs) <= 1)"
}

# routes_via NODE TO VIA. The kernel of NODE has our routes to the node TO through the node VIA, in both families.
routes_via() {
  local to=${2#n} via=${3#n} ipv4 ipv6
  ipv4=$(ip -netns "$1" -4 route show "192.0.2.$to" proto 181)
  ipv6=$(ip -netns "$1" -6 route show "2001:db8::$to" proto 181)
  echo "$ipv4; $ipv6"
  # A route to a neighbor needs no gateway.
  [[ $ipv4 == *"via 192.0.2.$via "* || ($to == "$via" && $ipv4 == "192.0.2.$to dev "*) ]] &&
    [[ $ipv6 == *"via "*":$via dev "* || ($to == "$via" && $ipv6 == "2001:db8::$to dev "*) ]]
}

# pings NODE TO, in both families.
pings() { on "$1" ping -c 1 -W 2 "192.0.2.${2#n}" && on "$1" ping -c 1 -W 2 "2001:db8::${2#n}"; }

# leaves_by NODE DEVICE WORD... The kernel of NODE would send the packet of `ip route get WORD...` by DEVICE.
leaves_by() { ip -netns "$1" route get "${@:3}" | grep -w "dev $2"; }

describe_nodes() {
  local directory node
  for directory in /run/nodes/*/; do
    node=$(basename "$directory")
    [[ -e $directory/log ]] || continue
    echo "==== $node"
    tail -n 15 "$directory/log"
    ctl "$node" show links || true
    on "$node" iw dev wlan0 station dump 2>/dev/null | grep -E 'Station|signal|bitrate|plink:' || true
    ip -netns "$node" route show table all || true
    ip -netns "$node" -6 rule || true
  done
}
