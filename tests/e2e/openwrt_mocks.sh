# shellcheck shell=dash
# Usage: sh openwrt_mocks.sh INIT_SCRIPT start|reload
#
# Runs an init script as OpenWrt's rc.common would, and prints what it asks of procd.
# UCI's options are in $UCI_main_OPTION, and $RUNNING says whether procd has a daemon.

config_load() { [ "$1" = nhdpd ] && loaded=UCI; }
config_get() { eval "$1=\${${loaded}_$2_$3:-\${4-}}"; }
config_get_bool() { config_get "$@"; }
logger() { echo "$*" >&2; }

procd_open_instance() { :; }
procd_close_instance() { echo "instance$command, killed ${patience-5} s after a stop"; }
procd_set_param() {
  [ "$1" != term_timeout ] || patience=$2
  [ "$1" = command ] || return 0
  shift
  command=$(printf ' <%s>' "$@")
}
procd_add_reload_trigger() { echo "trigger $*"; }
procd_running() { [ -n "${RUNNING-}" ]; }
procd_send_signal() { echo "signal $*"; }

start() {
  start_service
  service_triggers
}
reload() { reload_service; }

# shellcheck source=packaging/openwrt/nhdpd.init
. "$1"
"$2"
