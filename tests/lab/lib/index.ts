export * from './lab.ts';
export * from './link.ts';
export * from './node.ts';
export * from './peers.ts';
export * from './process.ts';
export * from './runtimes.ts';
export * from './sadrd.ts';
export * from './wait.ts';
