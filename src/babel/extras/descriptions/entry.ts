import type { DescriptionTlv } from '../../../wire/tlv.ts';
import { compareSeqno } from '../../tables/seqno.ts';
import type { DescriptionView } from '../../views.ts';

/** Far more routers than any home has. */
export const MAX_DESCRIPTIONS = 32;
/** How long a description lasts unless its router renews it. */
export const LIFETIME = 15 * 60_000;
/** How long a doubted description lasts, for its router to answer by another path. */
export const DOUBT_TIME = 6000;
/** Each hop rounds the age up, so two copies of one body may disagree on when it was written. */
const AGE_TOLERANCE = 10_000;

export interface DescriptionEntry extends DescriptionView {
  readonly seqno: number;
  readonly expiresAt: number;
}

function compareBodies(a: Uint8Array, b: Uint8Array): number {
  const at = a.findIndex((octet, index) => octet !== b[index]);
  return at === -1 ? a.length - b.length : (a[at] ?? 0) - (b[at] ?? -1);
}

/** Positive if `a` supersedes `b`. The bodies settle the tie when a restarted router uses a seqno again. */
export function compareEntries(a: DescriptionEntry, b: DescriptionEntry): number {
  return (
    compareSeqno(a.seqno, b.seqno) || compareBodies(a.body, b.body) || Number(a.doubted) - Number(b.doubted)
  );
}

export function sameBody(a: DescriptionEntry, b: DescriptionEntry): boolean {
  return Math.abs(a.writtenAt - b.writtenAt) < AGE_TOLERANCE && compareBodies(a.body, b.body) === 0;
}

export function entryOf(
  { routerId, seqno, doubted, lifetime, age, body }: DescriptionTlv,
  now: number,
): DescriptionEntry {
  const expiresAt = now + Math.min(lifetime * 1000, LIFETIME);
  return { routerId, seqno, doubted, body, writtenAt: now - age * 1000, expiresAt };
}

/** Rounds so that neither the description nor a lease in it grows longer on its way. */
export function tlvOf(entry: DescriptionEntry, own: boolean, now: number): DescriptionTlv {
  const { routerId, seqno, doubted, body } = entry;
  const lifetime = Math.max(0, Math.floor((entry.expiresAt - now) / 1000));
  const age = Math.min(0xffffffff, Math.ceil((now - entry.writtenAt) / 1000));
  return { type: 'description', routerId, seqno, own, doubted, lifetime, age, body };
}
