#!/bin/sh
# npm's `prepare`: builds dist/sadrd.cjs.
set -eu

# To install from git, npm runs `npm install` in a temporary clone. With --global that one is global too: it
# fetches no build tools, and puts a link to the clone where the package is about to be unpacked.
if [ "${npm_config_global-}" = true ] && [ -n "${_PACOTE_NO_PREPARE_-}" ]; then
  npm ci --global=false --prefix "$PWD" --include=dev --ignore-scripts --no-audit --no-fund
  installed=${npm_config_global_prefix:?}/lib/node_modules/sadrd
  if [ -L "$installed" ] && [ "$(realpath "$installed")" = "$(pwd -P)" ]; then
    rm "$installed"
    mkdir "$installed"
  fi
fi

exec npm run build --global=false --prefix "$PWD"
