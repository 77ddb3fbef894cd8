# shellcheck shell=dash
# Shared by the init script and the rpcd plugin.

# In RAM: nothing writes to flash.
STATE_DIR=${SADRD_STATE_DIR:-/var/run/sadrd}

# Sets $pid. A crash leaves the file behind, and its number may be another program's by now.
daemon_is_running() {
	local name
	{ read -r pid <"$STATE_DIR/rpc/pid" && read -r name <"/proc/$pid/comm"; } 2>/dev/null &&
		[ "$name" = sadrd ]
}

# Prints the names of the sections of one type.
sections() {
	uci -q -X show "$1" | sed -n "s/^$1\.\([A-Za-z0-9_]*\)=$2\$/\1/p"
}

# True when the option is absent, and when uci cannot read the file: the daemon then says what is wrong with it.
daemon_is_enabled() {
	local section value enabled=1
	for section in $(sections sadrd general); do
		value=$(uci -q get "sadrd.$section.enabled") && enabled=$value
	done
	case $enabled in
	0 | no | off | false | disabled) return 1 ;;
	esac
}
