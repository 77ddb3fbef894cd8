import { host } from '#host';
import type { Primitives } from '../../babel/io.ts';
import type { MacAlgorithm, MacKey } from '../../babel/settings.ts';
import type { Mac } from '../../host/interface/host.ts';

export class SystemPrimitives implements Primitives {
  readonly random = Math.random;
  readonly randomBytes = (length: number): Uint8Array => host.randomBytes(length);
  private readonly macs = new Map<MacAlgorithm, Mac>();

  /** Must have finished before the router is given these keys. */
  async prepare(keys: Iterable<MacKey>): Promise<void> {
    for (const { algorithm } of keys) {
      if (!this.macs.has(algorithm)) this.macs.set(algorithm, await host.loadMac(algorithm));
    }
  }

  mac(key: MacKey, message: Uint8Array): Uint8Array {
    const mac = this.macs.get(key.algorithm);
    if (!mac) throw new Error(`${key.algorithm} was used before it was loaded`);
    return mac(key.secret, message);
  }
}
