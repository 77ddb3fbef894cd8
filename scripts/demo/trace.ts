import type { Node } from '../../tests/lab/lib/index.ts';
import { addressesOf } from './home.ts';

const MOST_HOPS = 8;

/** The nodes that real packets from this source pass, found by their hop limit as traceroute does. */
export async function trace(host: Node, from: string, to: string, nodes: readonly Node[]) {
  const owners = new Map<string, string>();
  for (const node of nodes) for (const { address } of await addressesOf(node)) owners.set(address, node.name);
  const path = [host.name];
  for (let hops = 1; hops <= MOST_HOPS; hops++) {
    const { code, stdout } = await host.attempt(['ping', '-nc1', '-W1', `-t${hops}`, '-I', from, to]);
    const answerer = /^(?:From|\d+ bytes from) (\S+?):? /m.exec(stdout)?.[1];
    const owner = owners.get(answerer ?? '');
    if (owner === undefined) return undefined;
    path.push(owner);
    if (code === 0) return path;
  }
  return undefined;
}
