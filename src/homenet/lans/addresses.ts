export type { AddressOperation } from '../addresses.ts';
