import { host } from '#host';
import { lifetimesFrom } from '../../homenet/inputs/clock.ts';
import type { ClientLease } from '../../homenet/inputs/leases.ts';
import { joinPath, listIfThere } from '../../host/files.ts';
import { monotonic } from '../../host/time.ts';
import { prefixFromBytes } from '../../ip/prefix.ts';

/** Debian's, and the default of dhcpcd's own build. */
const FOLDERS = ['/var/lib/dhcpcd', '/var/db/dhcpcd'];
const SUFFIX = '.lease6';
const LONGEST_REPLY = 65_535;

// DHCPv6's options (RFC 8415), and the bytes before the options that they hold.
const MESSAGE_HEADER = 4;
const IA_PD = 25;
const IA_PD_HEADER = 12;
const IA_PREFIX = 26;
const IA_PREFIX_HEADER = 25;
const INFINITE = 0xffffffff;

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** The bodies of the options with this code, as far as they are whole. */
function optionsIn(bytes: Uint8Array, code: number): Uint8Array[] {
  const view = viewOf(bytes);
  const bodies: Uint8Array[] = [];
  for (let start = 0; start + 4 <= bytes.length;) {
    const end = start + 4 + view.getUint16(start + 2);
    if (end <= bytes.length && view.getUint16(start) === code) bodies.push(bytes.subarray(start + 4, end));
    start = end;
  }
  return bodies;
}

/** A lease file is the server's last reply, which came at `receivedAt`. */
export function parseLease(reply: Uint8Array, device: string, receivedAt: number): ClientLease[] {
  return optionsIn(reply.subarray(MESSAGE_HEADER), IA_PD)
    .flatMap((association) => optionsIn(association.subarray(IA_PD_HEADER), IA_PREFIX))
    .filter((body) => body.length >= IA_PREFIX_HEADER)
    .flatMap((body) => {
      const view = viewOf(body);
      const seconds = (at: number): number =>
        view.getUint32(at) === INFINITE ? Infinity : view.getUint32(at);
      const length = view.getUint8(8);
      if (length === 0 || length > 64) return [];
      return {
        prefix: prefixFromBytes(6, length, body, 9),
        device,
        ...lifetimesFrom(seconds(0), seconds(4), receivedAt),
      };
    });
}

/** Reads dhcpcd's lease files. */
export class Dhcpcd {
  /** Each is dated once, since NTP may step the clock that its age is counted by. */
  private readonly files = new Map<string, { readonly changed: number; readonly leases: ClientLease[] }>();

  /** Those of the devices that there are. On Wi-Fi a file is called DEVICE-SSID. */
  leases(devices: readonly string[]): ClientLease[] {
    const leases = FOLDERS.flatMap((folder) =>
      listIfThere(folder).flatMap((name) => {
        const [device] = devices
          .filter((one) => name === one + SUFFIX || (name.startsWith(`${one}-`) && name.endsWith(SUFFIX)))
          .sort((a, b) => b.length - a.length);
        return device === undefined ? [] : this.read(joinPath(folder, name), device);
      }),
    );
    // An old file may name a prefix that has since moved to another device.
    return leases.sort((a, b) => b.validUntil - a.validUntil);
  }

  private read(path: string, device: string): ClientLease[] {
    const changed = host.files.inspect(path)?.changed ?? 0;
    const known = this.files.get(path);
    if (known?.changed === changed) return known.leases;
    try {
      const receivedAt = monotonic() - Math.max(0, Date.now() - changed);
      const leases = parseLease(host.files.read(path, { limit: LONGEST_REPLY }), device, receivedAt);
      // An empty one was caught as it was being written.
      if (leases.length > 0) this.files.set(path, { changed, leases });
      return leases;
    } catch {
      // Without it, `status` names each prefix whose uplink cannot be told.
      return [];
    }
  }
}
