import { createRequire } from 'node:module';

/** `require`, from beside the bundle. */
export const load = createRequire(import.meta.url);

// Each of Node's modules costs start-up time and memory, and most commands need few of them.

export const childProcess = (): typeof import('node:child_process') => load('node:child_process');
export const dgram = (): typeof import('node:dgram') => load('node:dgram');
export const net = (): typeof import('node:net') => load('node:net');
export const os = (): typeof import('node:os') => load('node:os');
