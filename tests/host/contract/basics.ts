import { host } from '#host';
import { Alarm, delay, nextTurn } from '../../../src/host/time.ts';
import { readText } from '../../../src/host/files.ts';
import { check, hex, same, until, type Cases } from './kit.ts';

export const cases: Cases = {
  'the clock is the one of the whole machine, and has fractions of a millisecond'() {
    const readings = Array.from({ length: 100 }, () => host.monotonic());
    check(
      readings.some((time) => time % 1 !== 0),
      'a fraction',
    );
    same(
      readings,
      [...readings].sort((a, b) => a - b),
    );
    const uptime = parseFloat(readText('/proc/uptime')) * 1000;
    check(readings[0] > 0 && readings[0] < uptime + 1000, 'it counts from the boot, at most');
  },

  async 'timers ring in order and not early, unless they are cancelled'() {
    const rung: number[] = [];
    const start = host.monotonic();
    host.after(0, () => rung.push(0));
    host.after(20, () => rung.push(20));
    host.after(10, () => rung.push(10))();
    const cancelLongest = host.after(2 ** 31 - 1, () => rung.push(-1));
    same(rung, []);
    await delay(40);
    cancelLongest();
    same(rung, [0, 20]);
    check(host.monotonic() - start >= 38, 'not early');
  },

  async 'a timer may cancel another that is due in the same turn'() {
    let rung = false;
    host.after(1, () => cancel());
    const cancel = host.after(1, () => (rung = true));
    await delay(10);
    same(rung, false);
  },

  async 'calls for soon come in order, after promises, and do not starve timers'() {
    const calls: string[] = [];
    host.soon(() => void Promise.resolve().then(() => calls.push('its promise')));
    host.soon(() => calls.push('cancelled'))();
    host.soon(() => calls.push('second'));
    void Promise.resolve().then(() => calls.push('promise'));
    await nextTurn();
    same(calls, ['promise', 'its promise', 'second']);
    let rung = false;
    host.after(5, () => (rung = true));
    while (!rung) await nextTurn();
  },

  async 'an alarm rings once, for its latest setting'() {
    let rings = 0;
    const alarm = new Alarm(() => rings++);
    alarm.after(60_000);
    alarm.within(5);
    alarm.within(60_000);
    await until(() => !alarm.isSet);
    alarm.soon();
    alarm.soon();
    await nextTurn();
    alarm.after(1);
    alarm.at(Infinity);
    await delay(10);
    same(rings, 2);
  },

  'random bytes are as many as asked for, and differ'() {
    const [a, b] = [host.randomBytes(300), host.randomBytes(300)];
    same([a.length, b.length], [300, 300]);
    check(hex(a) !== hex(b) && new Set(a).size > 100, 'they differ');
  },

  async 'HMAC-SHA256 gives the values of RFC 4231'() {
    const mac = await host.loadMac('hmac-sha256');
    same(
      hex(mac(host.encodeUtf8('Jefe'), host.encodeUtf8('..what do ya want for nothing?').subarray(2))),
      '5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843',
    );
    same(
      hex(
        mac(
          new Uint8Array(131).fill(0xaa),
          host.encodeUtf8('Test Using Larger Than Block-Size Key - Hash Key First'),
        ),
      ),
      '60e431591ee0b67f0d8a26aacbf5b77f8e0bc6213728c5140546040f0ee37f54',
    );
  },

  async 'keyed BLAKE2s has 128 bits, at the edges of a block too'() {
    const mac = await host.loadMac('blake2s128');
    const counting = (length: number) => Uint8Array.from({ length }, (_, index) => index);
    // From Python's hashlib.
    same(
      [0, 64, 65].map((length) => hex(mac(counting(32), counting(length)))),
      [
        '9536f9b267655743dee97b8a670f9f53',
        'f1efa90d2547036841ecd3627fafbc36',
        '811ff8686d23a435ecbd0bdafcd27b1b',
      ],
    );
  },

  'text is UTF-8, and what is not becomes U+FFFD'() {
    const text = '\ufeffa\0é€😀';
    same(hex(host.encodeUtf8(text)), 'efbbbf6100c3a9e282acf09f9880');
    same(host.decodeUtf8(host.encodeUtf8(`..${text}`).subarray(2)), text);
    same(hex(host.encodeUtf8('\ud800')), 'efbfbd');
    same(host.decodeUtf8(Uint8Array.of(0x61, 0xff, 0x62, 0xc3)), 'a\ufffdb\ufffd');
    check(
      /^\ufffd+$/.test(host.decodeUtf8(Uint8Array.of(0xc0, 0x80, 0xed, 0xa0, 0x80))),
      'overlong, surrogate',
    );
  },

  'DataView keeps to the byte order that it is given'() {
    const view = new DataView(Uint8Array.of(1, 2, 3, 4).buffer);
    same([view.getUint32(0), view.getUint32(0, true), view.getUint16(1)], [0x01020304, 0x04030201, 0x0203]);
  },

  'errnos have their names, and the kernel its release'() {
    same(
      [1, 2, 17, 22, 9999].map((errno) => host.errnoName(errno)),
      ['EPERM', 'ENOENT', 'EEXIST', 'EINVAL', undefined],
    );
    same(host.kernelRelease(), readText('/proc/sys/kernel/osrelease').trim());
  },
};
