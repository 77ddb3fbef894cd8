import type { KernelLink, KernelSnapshot } from '../../fib/kernel-state.ts';
import { concatBytes } from '../../host/streams.ts';
import { SnapshotBuilder } from '../netlink/decode.ts';
import { Messages } from '../netlink/message.ts';
import { OUTPUT_FLAGS, runIp, runIpForText } from './child.ts';
import { Devices } from './devices.ts';
import { parseLinks } from './parse.ts';

/** What `address save`, `route save` and `rule save` write before their messages. */
const MAGIC_NUMBERS = [0x47361222, 0x45311224, 0x71706986];

export async function readLinks(devices: Devices): Promise<KernelLink[]> {
  const { succeeded, complaint, text } = await runIpForText([...OUTPUT_FLAGS, 'link', 'show']);
  if (!succeeded) throw new Error(`'ip link show' failed: ${complaint}`);
  return parseLinks(text, devices);
}

/** Decodes the complete messages, and returns what is left. */
function takeMessages(bytes: Uint8Array, snapshot: SnapshotBuilder): Uint8Array {
  const messages = new Messages(bytes);
  for (;;) {
    while (messages.next()) snapshot.add(messages);
    if (messages.end + 4 > bytes.length || !MAGIC_NUMBERS.includes(messages.u32(messages.end))) break;
    messages.end += 4;
  }
  return bytes.subarray(messages.end);
}

/** `save` writes the kernel's own messages, which are exact where `show` is ambiguous, and quicker to read. */
async function save(flags: string[], commands: string[], snapshot: SnapshotBuilder): Promise<void> {
  let rest: Uint8Array = new Uint8Array(0);
  const { succeeded, complaint } = await runIp(
    [...flags, '-force', '-batch', '-'],
    (chunk) => (rest = takeMessages(concatBytes([rest, chunk]), snapshot)),
    `${commands.join('\n')}\n`,
  );
  const failed = !succeeded || complaint.includes('Command failed');
  // A kernel built without policy routing refuses to list them.
  if (failed && !/not supported/i.test(complaint)) throw new Error(`'ip -batch' cannot list: ${complaint}`);
  if (rest.length > 0) throw new Error("'ip -batch' gave a damaged listing");
}

export async function readSnapshot(): Promise<KernelSnapshot> {
  const [main, ipv6] = [new SnapshotBuilder(), new SnapshotBuilder()];
  const [links] = await Promise.all([
    readLinks(new Devices()),
    // `address save` ends the batch.
    save([], ['route save table all', 'rule save', 'address save'], main),
    save(['-6'], ['rule save'], ipv6),
  ]);
  return { links, addresses: main.addresses, routes: main.routes, rules: [...main.rules, ...ipv6.rules] };
}
