import type { Plugin } from 'esbuild';

/** What winston's logger loads, and what serves as well here for 2 MiB less memory. */
const SUBSTITUTES = new Map([
  // A copy of Node's own streams, for browsers.
  ['readable-stream', "module.exports = require('node:stream');"],
  ['readable-stream/lib/_stream_writable.js', "module.exports = require('node:stream').Writable;"],
  // Every format there is, loaded only to register the levels' colours.
  ['logform', 'exports.levels = (config) => config;'],
  // Tracing of winston itself, which is off in production.
  ['@dabh/diagnostics', 'module.exports = () => () => {};'],
  // The default format, in place of which ours is given.
  ['logform/json', ''],
  // For ending and querying the logger, which lasts as long as the process and is only written to.
  ['async/forEach', ''],
  // They catch nothing unless a transport asks them to.
  ['./exception-handler', 'module.exports = class {};'],
  ['./rejection-handler', 'module.exports = class {};'],
]);

export const slimWinston: Plugin = {
  name: 'slim-winston',
  setup(build) {
    build.onResolve({ filter: /./ }, ({ path, importer }) =>
      SUBSTITUTES.has(path) && importer.includes('/node_modules/winston')
        ? { path, namespace: 'slim' }
        : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'slim' }, ({ path }) => ({ contents: SUBSTITUTES.get(path) }));
  },
};
