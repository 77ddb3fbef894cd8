# shellcheck shell=dash
# A stand-in for OpenWrt's network.sh. /tmp/devices/NAME holds the device of an interface that is up.

network_get_device() {
	read -r "${1?}" 2>/dev/null <"/tmp/devices/$2"
}
