import type { Prefix } from '../../ip/prefix.ts';
import type { LeasedPrefix } from './netifd.ts';

/** What the home's other sadrd routers have told. It refines what the routes say, and nothing needs it. */
export interface Others {
  /** An uplink that has no prefix now is listed with its last ones, until it gets another. */
  readonly leases: readonly (LeasedPrefix & { readonly routerId: string })[];
  /** `router` is a name. */
  readonly assignments: readonly { readonly prefix: Prefix; readonly router: string }[];
}
