# shellcheck shell=dash
# Lets Babel in on the configured interfaces, by rules that the firewall reads from procd. They change no
# file, and go when the service does.

# Prints each name in the `ifname` of each section of one type that is in force.
names_in() {
	local section
	for section in $(sections "$1"); do
		is_on "$(uci -q get "sadrd.$section.ignore")" 0 || uci -q get "sadrd.$section.ifname"
	done | tr -s ', \t' '\n' | grep .
}

# A name that nftables cannot parse would make it refuse the whole firewall. So: at most 15 plain
# characters, a * only after others at the end, and not like an address, which fw4 leaves unquoted.
firewall_can_match() {
	case ${1%\*} in
	'' | *[!A-Za-z0-9_.@-]*) return 1 ;;
	esac
	case $1 in
	*[!0-9A-Fa-f.-]*) [ "${#1}" -le 15 ] ;;
	*) return 1 ;;
	esac
}

# Prints the device behind an `ifname`, and nothing for one of netifd's interfaces that is down.
device_of() {
	local device
	case $1 in
	*[!A-Za-z0-9_]*) ;;
	*)
		network_get_device device "$1" && echo "$device" && return
		[ "$(uci -q get "network.$1")" = interface ] && return
		;;
	esac
	printf '%s\n' "$1"
}

# Whether one of netifd's interfaces leads to an ISP, also while it is down.
faces_isp() {
	[ "$1" != lan ] || return 1
	case $(uci -q get "network.$1.proto") in
	dhcp | dhcpv6 | ppp* | 3g | qmi | ncm | mbim | modemmanager | dslite | map | 464xlat | 6in4 | 6rd | 6to4) ;;
	static) uci -q get "network.$1.gateway" || uci -q get "network.$1.ip6gw" || uci -q get "network.$1.ip6prefix" ;;
	*) return 1 ;;
	esac >/dev/null
}

# Prints the devices of the uplinks, with those that netifd will make for them and those that lie below.
uplink_devices() {
	local name
	{
		names_in uplink | grep -v '[*?[]'
		for name in $(sections interface network); do ! faces_isp "$name" || echo "$name"; done
	} | while read -r name; do
		device_of "$name"
		uci -q get "network.$name.device"
		echo "$(uci -q get "network.$name.proto")-$name"
	done
}

# A rule for a glob that covers an uplink would let the ISP in. So then its other devices get one each.
without_uplinks() {
	local path uplinks
	uplinks=$(uplink_devices)
	case " $(echo "$uplinks" | tr '\n' ' ')" in
	*" ${1%\*}"*) ;;
	*) echo "$1" && return ;;
	esac
	for path in "/sys/class/net/${1%\*}"*; do
		[ ! -e "$path" ] || echo "${path##*/}"
	done | grep -vxF "$uplinks"
}

# Prints the devices on which Babel must be let in.
firewall_devices() {
	local name
	if daemon_is_enabled && is_on "$(general_option open_firewall)" 1; then
		names_in interface | while read -r name; do
			case $name in
			?*\*) without_uplinks "$name" ;;
			*) device_of "$name" ;;
			esac
		done | sort -u
	fi
}

open_rule() {
	json_add_object ''
	json_add_string type rule
	json_add_string src '*'
	json_add_string device "$1"
	json_add_string family ipv6
	json_add_string proto "$2"
	json_add_string target ACCEPT
}

# Babel itself, and the neighbour discovery without which no neighbour can send to us.
add_device_rules() {
	open_rule "$1" udp
	json_add_string src_ip fe80::/10
	json_add_string dest_port "$2"
	json_close_object
	open_rule "$1" icmp
	json_add_string icmp_type 'neighbour-solicitation neighbour-advertisement'
	json_close_object
}

# Adds the rules for the devices in $1 and the port $2 to the service's data.
add_firewall_rules() {
	local device
	json_add_array firewall
	while read -r device; do
		firewall_can_match "$device" && add_device_rules "$device" "$2"
	done <<-EOF
		$1
	EOF
	json_close_array
}

report_firewall() {
	local device
	printf '%s\n' "$1" | while read -r device; do
		[ -n "$device" ] || continue
		if ! firewall_can_match "$device"; then
			say warning "firewall: cannot write a rule for '$device'; put its devices in a zone that accepts UDP port $2"
			continue
		fi
		say info "firewall: letting in UDP port $2 from link-local addresses on $device"
		case $device in *\*) continue ;; esac
		if command -v fw4 >/dev/null && ! fw4 -q device "$device" >/dev/null; then
			say warning "firewall: $device is in no zone, so traffic routed through it is rejected; add it to the lan zone"
		fi
	done
}

# Has the firewall read the rules again if they have changed: procd does not say when a service's data goes.
refresh_firewall() {
	local record="$STATE_DIR/firewall" rules="${1:+$2 $1}"
	[ "$rules" = "$(cat "$record" 2>/dev/null)" ] && return
	make_state_dir && printf '%s\n' "$rules" >"$record"
	procd_set_config_changed firewall
	report_firewall "$1" "$2"
}
