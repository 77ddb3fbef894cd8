import type { FlowsState } from '../state.ts';
import { contextOf } from './context.ts';
import { forwardedChains } from './forwarded.ts';
import { leavingChains, STRAYS } from './leaving.ts';
import { nameChains } from './names.ts';
import { commonChains } from './open-connections.ts';
import { ownPacketChains } from './own-packets.ts';
import { pinChains } from './pins.ts';
import { formatChain } from './syntax.ts';

/** The contents of sadrd's nftables table. */
export function formatRuleset(state: FlowsState): string {
  const context = contextOf(state);
  const parts = [commonChains, pinChains, nameChains, forwardedChains, ownPacketChains, leavingChains];
  const chains = parts.flatMap((part) => part(context)).flatMap(formatChain);
  return [...(state.routers.length > 0 ? STRAYS : []), ...chains].join('\n');
}
