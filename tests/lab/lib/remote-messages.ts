import { deserialize, serialize } from 'node:v8';

// Unlike JSON, this keeps Infinity.
export const pack = (message: unknown): string => `${serialize(message).toString('base64')}\n`;
export const unpack = (line: string) => deserialize(Buffer.from(line, 'base64'));
