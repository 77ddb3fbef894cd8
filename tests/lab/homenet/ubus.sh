#!/bin/sh
# Stands in for OpenWrt's ubus, with its state in the files beside it. As with the real one, a watcher prints
# nothing when it attaches, and never ends or complains when it has gone deaf.
cd "${0%/*}" || exit
[ "$1" = -S ] && shift
case "$*" in
'call network.interface dump')
	echo $$ >>calls
	[ -e frozen ] && exec sleep 600
	[ -e status ] && exit "$(cat status)"
	exec cat dump.json
	;;
'subscribe network.interface' | listen*)
	[ -e status ] && exit 255
	exec <"$1.lines"
	cat >/dev/null
	echo $$ >>"$1.pids"
	while :; do
		while IFS= read -r line; do printf '%s\n' "$line"; done
		sleep 0.1
	done
	;;
*) exit 1 ;;
esac
