// The routers' state file. Each description is kept in its wire format, and times on the wall clock, since a
// router that has gone must still be shown after a reboot.
import { parseRouterId } from '../../wire/router-id.ts';
import { decodeDescription, encodeDescription } from './codec.ts';
import type { KnownRouter } from './known-router.ts';

const VERSION = 1;

interface Stored {
  readonly routerId: string;
  readonly gone: boolean;
  readonly changedAgo: number;
  readonly missingFor: Readonly<Record<string, number>>;
  readonly body: string;
}

export function formatRouters(routers: readonly KnownRouter[], now: number, wallClock: number): string {
  const stored = routers.map(({ routerId, gone, changedAt, missing, description }): Stored => ({
    routerId,
    gone,
    changedAgo: Math.round(now - changedAt),
    missingFor: Object.fromEntries([...missing].map(([name, since]) => [name, Math.round(now - since)])),
    body: [...encodeDescription(description, now)]
      .map((octet) => octet.toString(16).padStart(2, '0'))
      .join(''),
  }));
  return JSON.stringify({ version: VERSION, savedAt: wallClock, routers: stored });
}

function restore(stored: Partial<Stored> | null, savedAt: number): KnownRouter {
  const routerId = parseRouterId(String(stored?.routerId));
  const octets = (String(stored?.body).match(/../g) ?? []).map((hex) => parseInt(hex, 16));
  const description = decodeDescription(new Uint8Array(octets), savedAt);
  if (!stored || !routerId || !description) throw new Error("'routers' is damaged");
  const before = (ago: unknown): number => savedAt - (Number(ago) || 0);
  const missing = new Map(Object.entries(stored.missingFor ?? {}).map(([name, ago]) => [name, before(ago)]));
  return { routerId, description, gone: stored.gone === true, changedAt: before(stored.changedAgo), missing };
}

/** Throws when the text is damaged or from a later release. */
export function parseRouters(text: string, now: number, wallClock: number): KnownRouter[] {
  const file = JSON.parse(text) as { version?: unknown; savedAt?: unknown; routers?: unknown } | null;
  if (file?.version !== VERSION) throw new Error(`its format is not version ${VERSION}`);
  if (typeof file.savedAt !== 'number' || !Array.isArray(file.routers)) throw new Error('it is damaged');
  const savedAt = now - Math.max(0, wallClock - file.savedAt);
  return (file.routers as Stored[]).map((stored) => restore(stored, savedAt));
}
