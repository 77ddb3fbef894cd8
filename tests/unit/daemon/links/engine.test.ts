import test from 'ava';
import type { Output, ReceivedDatagram } from '../../../../src/babel/io.ts';
import { monotonic } from '../../../../src/host/time.ts';
import { Engine } from '../../../../src/daemon/links/engine.ts';
import { Inbox } from '../../../../src/daemon/links/inbox.ts';
import { toAddress } from '../../../../src/ip/address.ts';
import { waitFor } from '../../../lab/lib/wait.ts';

function datagram(ifname: string, number: number): ReceivedDatagram {
  const [source, destination] = [toAddress('fe80::1'), toAddress('ff02::1:6')];
  return { ifname, source, destination, sourcePort: 6696, bytes: Uint8Array.of(number) };
}

function drain(inbox: Inbox): string[] {
  const taken: string[] = [];
  while (!inbox.empty) inbox.takeRound(({ ifname, bytes }) => taken.push(`${ifname}${bytes[0]}`));
  return taken;
}

test('sockets take turns, each in its own order', (t) => {
  const inbox = new Inbox();
  for (const number of [1, 2, 3]) inbox.add(datagram('a', number));
  inbox.add(datagram('b', 1));
  t.deepEqual(drain(inbox), ['a1', 'b1', 'a2', 'a3']);
});

test('a full queue refuses only its own socket, and recovers', (t) => {
  const inbox = new Inbox(1000);
  t.deepEqual(
    [1, 2, 3].map((number) => inbox.add(datagram('a', number))),
    [true, true, false],
  );
  t.true(inbox.add(datagram('b', 1)));
  t.deepEqual(drain(inbox), ['a1', 'b1', 'a2']);
  t.true(inbox.add(datagram('a', 4)));
});

test('what was heard on a link that has gone is discarded', (t) => {
  const inbox = new Inbox();
  for (const name of ['a', 'b']) inbox.add(datagram(name, 1));
  inbox.discard('a');
  t.deepEqual(drain(inbox), ['b1']);
});

function recordingEngine(deadline: (now: number) => number) {
  const calls: string[] = [];
  const poll = (now: number): Output => {
    calls.push('poll');
    return { changes: [], datagrams: [], events: [], touched: [], memory: 'same', deadline: deadline(now) };
  };
  const engine = new Engine({ receive: () => calls.push('receive'), poll });
  engine.start();
  calls.length = 0;
  return { calls, engine };
}

test('a batch of inputs leads to one poll', async (t) => {
  const { calls, engine } = recordingEngine(() => Infinity);
  t.teardown(() => engine.halt());
  engine.receive(datagram('a', 1));
  engine.wake();
  engine.receive(datagram('b', 1));
  await waitFor('the poll', () => calls.includes('poll'));
  t.deepEqual(calls, ['receive', 'receive', 'poll']);
});

test('the router is polled at each deadline, until the engine halts', async (t) => {
  const started = monotonic();
  const { calls, engine } = recordingEngine((now) => now + 5);
  await waitFor('ten polls', () => calls.length > 10);
  engine.halt();
  t.true(calls.length <= (monotonic() - started) / 2, 'it does not spin');
});

test('a flood that never lets up does not starve the router', async (t) => {
  const { calls, engine } = recordingEngine(() => Infinity);
  const flood = (): void => {
    for (let count = 0; count < 32; count++) engine.receive(datagram('a', count));
    if (!calls.includes('poll')) setImmediate(flood);
  };
  setImmediate(flood);
  await waitFor('a poll', () => calls.includes('poll'));
  engine.halt();
  t.true(calls.includes('receive'));
});
