import type { AddressOperation } from '../../homenet/addresses.ts';
import type { HomenetCore } from '../../homenet/homenet.ts';
import { monotonic } from '../../host/time.ts';
import { formatAddress } from '../../ip/address.ts';
import type { Kernel } from '../../linux/kernel.ts';
import type { Logger } from '../../log/logger.ts';
import { errorMessage } from '../../log/text.ts';
import type { Problem } from '../../report/problem.ts';

/** A refused write is repeated every second, for as long as it is wanted. */
const REFUSAL_SHOWN = 5000;

/** Carries the core's address operations to the kernel, and the answers back. */
export class AddressWriter {
  private refusal: { readonly problem: Problem; readonly at: number } | undefined;

  constructor(
    private readonly core: HomenetCore,
    private readonly kernel: Kernel,
    private readonly log: Logger,
  ) {}

  /** True when none was refused. */
  async apply(operations: readonly AddressOperation[]): Promise<boolean> {
    const failures = await this.kernel
      .apply(operations)
      .catch((error: unknown) =>
        operations.map((operation) => ({ operation, code: '', message: errorMessage(error) })),
      );
    this.refusal = undefined;
    for (const operation of operations) {
      const failure = failures.find((one) => one.operation === operation);
      const gone =
        failure?.code === 'ENODEV' ||
        (failure?.code === 'EADDRNOTAVAIL' && operation.type === 'delete-address');
      this.core.addresses.answered(operation, failure !== undefined && !gone, monotonic());
      if (failure && !gone) this.noteRefusal(operation, failure.message);
    }
    return this.refusal === undefined;
  }

  problems(): Problem[] {
    return this.refusal && monotonic() < this.refusal.at + REFUSAL_SHOWN ? [this.refusal.problem] : [];
  }

  private noteRefusal({ type, address }: AddressOperation, cause: string): void {
    const subject = this.core.system.links.get(address.ifindex)?.name ?? formatAddress(address.address);
    const message = `cannot ${type === 'set-address' ? 'set' : 'remove'} ${formatAddress(address.address)} on ${subject}: ${cause}`;
    const advice = 'sadrd keeps trying. Check that IPv6 is enabled on the device.';
    const problem: Problem = { severity: 'error', code: 'address-refused', subject, message, advice };
    this.refusal = { problem, at: monotonic() };
    this.log.warn(message, 'address-refused');
  }
}
