#!/bin/sh
# Usage: with-setup.sh demo|standalone|bench|machine|test SCRIPT [ARGUMENT...]
# Installs what the profile needs and this machine lacks, builds sadrd, and runs the TypeScript file.
set -eu
cd "$(dirname "$0")/.."

# Each word is COMMAND:DEBIAN_PACKAGE, or FILE:DEBIAN_PACKAGE.
DEMO='ip:iproute2 unshare:util-linux mount:mount nft:nftables ping:iputils-ping dnsmasq:dnsmasq-base'
STANDALONE='qemu-mips:qemu-user'
BENCH="$DEMO babeld:babeld bird:bird2 python3:python3 tshark:tshark"
MACHINE="$DEMO $STANDALONE babeld:babeld qemu-system-mips:qemu-system-mips cpio:cpio xz:xz-utils make:make bc:bc
  bison:bison flex:flex gcc:gcc /usr/include/stdio.h:libc6-dev mips-linux-gnu-gcc:gcc-mips-linux-gnu
  /usr/src/linux-source-6.1.tar.xz:linux-source-6.1"
TEST="$BENCH busybox:busybox shellcheck:shellcheck qemu-mipsel:qemu-user podman:podman runc:runc
  chromium:chromium make:make git:git gcc:gcc /usr/include/stdio.h:libc6-dev clang-format:clang-format
  dhcpcd:dhcpcd-base dhcpd:isc-dhcp-server keepalived:keepalived networkctl:systemd dbus-daemon:dbus-daemon"

POLICY=/usr/sbin/policy-rc.d

# npm puts node_modules/.bin first, where one of ava's dependencies has a program called nft.
PATH=$(echo "$PATH:/usr/sbin:/sbin" | tr : '\n' | grep -v 'node_modules/\.bin$' | paste -sd : -)

say() { echo "setup: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

missing_packages() {
  for need in "$@"; do
    command -v "${need%:*}" >/dev/null || [ -f "${need%:*}" ] || printf ' %s' "${need#*:}"
  done
}

# Debian starts and enables a daemon when it is installed. The peers must only ever run inside the lab.
install_packages() {
  export DEBIAN_FRONTEND=noninteractive
  if [ ! -e $POLICY ] && [ ! -L $POLICY ]; then
    trap 'rm -f $POLICY' EXIT
    trap 'exit 130' HUP INT TERM
    printf '#!/bin/sh\nexit 101\n' >$POLICY
    chmod +x $POLICY
  fi
  apt-get update -qq
  apt-get install -qq --no-install-recommends "$@"
  for package in "$@"; do
    case $package in
      babeld | bird2 | isc-dhcp-server | keepalived) disable_service "${package%2}" ;;
    esac
  done
}

disable_service() {
  say "disabling the $1 service that came with its package"
  if [ -d /run/systemd/system ]; then
    systemctl --quiet disable --now "$1"
  else
    update-rc.d "$1" disable
  fi
}

set_up_debian() {
  [ $# -gt 0 ] || return 0
  command -v apt-get >/dev/null || fail "please install your system's equivalent of these Debian packages: $*"
  sudo=
  [ "$(id -u)" = 0 ] || sudo=$(command -v sudo) ||
    fail "packages are missing, and there is no sudo; as root, run: sh $PWD/scripts/with-setup.sh install $*"
  say "installing Debian packages: $*"
  $sudo sh scripts/with-setup.sh install "$@" >&2
}

modules_match_lock() {
  node -e '
    const wanted = require("./package-lock.json").packages;
    const present = require("./node_modules/.package-lock.json").packages;
    const fine = ([path, { version, optional }]) => !path || optional || present[path]?.version === version;
    process.exit(Object.entries(wanted).every(fine) ? 0 : 1);' 2>/dev/null
}

profile=${1-}
[ $# -ge 2 ] || profile=
case $profile in
  demo) needs=$DEMO ;;
  standalone) needs=$STANDALONE ;;
  bench) needs=$BENCH ;;
  machine) needs=$MACHINE ;;
  test) needs=$TEST ;;
  install)
    shift
    install_packages "$@"
    exit
    ;;
  *)
    echo 'usage: with-setup.sh demo|standalone|bench|machine|test SCRIPT [ARGUMENT...]' >&2
    exit 2
    ;;
esac
shift

node -e 'process.exit(parseInt(process.versions.node) >= 20 ? 0 : 1)' || fail 'development needs Node 20 or later'

# shellcheck disable=SC2046,SC2086 # Both are lists of words.
set_up_debian $(missing_packages $needs)

if ! modules_match_lock; then
  say 'installing the npm packages of package-lock.json'
  npm ci --include=dev --no-audit --no-fund >&2
fi

# The tests count the build among their checks.
[ "$profile" = test ] || node --import=tsx scripts/build.ts
[ "$profile" != bench ] || node --import=tsx scripts/standalone.ts x86_64
exec node --import=tsx "$@"
