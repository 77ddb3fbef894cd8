import { host } from '#host';
import { addressFromBytes, type Address, type Family } from '../../ip/address.ts';
import { AF, aligned, HEADER_SIZE, LITTLE_ENDIAN } from './codes.ts';

/** The types of attribute that are looked up all lie below this. */
const ATTRIBUTE_TYPES = 32;

/** Where each attribute of one list lies: the offset of its value by its type, or 0. */
export type Attributes = readonly number[];

/** A cursor over the netlink messages in a buffer. Offsets count from the buffer's start. */
export class Messages {
  private readonly view: DataView;
  private start = 0;
  /** Of the present message; once `next` has failed, the start of what is left over. */
  end = 0;

  constructor(
    readonly bytes: Uint8Array,
    private readonly littleEndian = LITTLE_ENDIAN,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  /** Moves to the next message, if the whole of it is there. */
  next(): boolean {
    const start = aligned(this.end);
    if (start + HEADER_SIZE > this.bytes.length) return false;
    const length = this.u32(start);
    if (length < HEADER_SIZE || start + length > this.bytes.length) return false;
    this.start = start;
    this.end = start + length;
    return true;
  }

  get type(): number {
    return this.u16(this.start + 4);
  }

  get flags(): number {
    return this.u16(this.start + 6);
  }

  get sequence(): number {
    return this.u32(this.start + 8);
  }

  /** Of the socket whose request caused the message. */
  get port(): number {
    return this.u32(this.start + 12);
  }

  get body(): number {
    return this.start + HEADER_SIZE;
  }

  /** Of an Error or Done message; 0 for success. */
  get errno(): number {
    return -this.u32(this.body) | 0;
  }

  get family(): Family | undefined {
    const family = this.u8(this.body);
    return family === AF[4] ? 4 : family === AF[6] ? 6 : undefined;
  }

  /** Types beyond those that we know are gathered under the last. */
  attributes(from: number, to = this.end): Attributes {
    const offsets = new Array<number>(ATTRIBUTE_TYPES).fill(0);
    for (let at = from; at + 4 <= to && this.u16(at) >= 4; at += aligned(this.u16(at))) {
      offsets[Math.min(this.u16(at + 2) & 0x3fff, ATTRIBUTE_TYPES - 1)] = at + 4;
    }
    return offsets;
  }

  /** Where the value of the attribute at this offset ends. */
  endOf(value: number): number {
    return value - 4 + this.u16(value - 4);
  }

  u8(at: number): number {
    return this.view.getUint8(at);
  }

  u16(at: number): number {
    return this.view.getUint16(at, this.littleEndian);
  }

  u32(at: number): number {
    return this.view.getUint32(at, this.littleEndian);
  }

  /** The value of an attribute, from `skip` octets in. */
  address(value: number, skip = 0): Address {
    return addressFromBytes(this.bytes.subarray(value + skip, this.endOf(value)));
  }

  /** The value of an attribute, without its closing zero. */
  text(value: number): string {
    return host.decodeUtf8(this.bytes.subarray(value, this.endOf(value) - 1));
  }
}
