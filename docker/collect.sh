#!/bin/sh
# Usage: collect.sh ROOT PROGRAM...
# Makes ROOT a file system that holds only these programs and the libraries that they load.
set -eu

root=$1
shift
mkdir -p "$root/bin" "$root/usr" "$root/etc/sadrd" "$root/run/sadrd" "$root/var"
ln -s ../bin "$root/usr/bin"
ln -s ../run "$root/var/run"

for name; do
	program=$(command -v "$name")
	cp -L "$program" "$root/bin/$name"
	for word in $(ldd "$program"); do
		case $word in
		/*) cp -L --parents "$word" "$root" ;;
		esac
	done
done
