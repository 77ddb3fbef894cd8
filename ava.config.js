export default {
  files: ['tests/**/*.test.ts'],
  extensions: { ts: 'module' },
  nodeArguments: ['--import=tsx'],
  // Loaders given by --import do not reach worker threads.
  workerThreads: false,
  timeout: '5m',
};
