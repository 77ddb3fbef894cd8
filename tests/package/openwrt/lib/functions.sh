# shellcheck shell=dash
# A stand-in for the part of OpenWrt's functions.sh that package scripts call on a running router.

default_postinst() {
	sh "$1-pkg" && /etc/init.d/sadrd start
}

default_prerm() {
	/etc/init.d/sadrd stop
}
