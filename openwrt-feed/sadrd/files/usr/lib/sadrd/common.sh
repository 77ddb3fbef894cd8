# shellcheck shell=dash
# Shared by the init script, the service wrapper and the rpcd plugin.

# In RAM.
STATE_DIR=${SADRD_STATE_DIR:-/var/run/sadrd}

make_state_dir() {
	(umask 077 && mkdir -p "$STATE_DIR")
}

# Sets $pid. A crash leaves the file behind, and its number may be another program's by now.
daemon_is_running() {
	local name
	{ read -r pid <"$STATE_DIR/rpc/pid" && read -r name <"/proc/$pid/comm"; } 2>/dev/null &&
		[ "$name" = sadrd ]
}

# Prints the names of the sections of one type, in our configuration or in the one named second.
sections() {
	uci -q -X show "${2:-sadrd}" | sed -n "s/^[a-z]*\.\([A-Za-z0-9_]*\)=$1\$/\1/p"
}

# Prints an option of `general`, or the default given. Of several sections, the last that sets it wins.
general_option() {
	local section value result="$2"
	for section in $(sections general); do
		value=$(uci -q get "sadrd.$section.$1") && result=$value
	done
	printf '%s\n' "$result"
}

# Reads a boolean as the daemon does. $2 is the default, 1 or 0.
is_on() {
	# shellcheck disable=SC2018,SC2019 # Stock BusyBox's tr has no [:upper:].
	case $(printf %s "$1" | tr A-Z a-z | tr -d ' ') in
	1 | true | yes | on | enabled) return 0 ;;
	0 | false | no | off | disabled) return 1 ;;
	*) [ "$2" = 1 ] ;;
	esac
}

# Also true when uci cannot read the file: the daemon then says what is wrong with it.
daemon_is_enabled() {
	is_on "$(general_option enabled)" 1
}
