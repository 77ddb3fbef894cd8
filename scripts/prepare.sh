#!/bin/sh
# npm's `prepare`: builds dist/sadrd.cjs.
set -eu

# To install from git, npm runs `npm install` in a temporary clone. With --global that one is global too: it
# fetches no build tools, and sets the folder that is being installed aside for a link to the clone.
if [ "${npm_config_global-}" = true ] && [ -n "${_PACOTE_NO_PREPARE_-}" ]; then
  modules=${npm_config_global_prefix:?}/lib/node_modules
  if [ -L "$modules/sadrd" ] && [ "$(realpath "$modules/sadrd")" = "$(pwd -P)" ]; then
    rm "$modules/sadrd"
    mv -T "$modules"/.sadrd-* "$modules/sadrd" || mkdir "$modules/sadrd"
  fi
  npm ci --global=false --prefix "$PWD" --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund
fi

exec npm run build --global=false --prefix "$PWD"
