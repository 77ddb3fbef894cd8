import test, { type ExecutionContext } from 'ava';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { NetifdInterface } from '../../../src/homenet/inputs/netifd.ts';
import { formatPrefix } from '../../../src/ip/prefix.ts';
import { NetifdFollower, type NetifdTiming } from '../../../src/openwrt/netifd.ts';
import { StandInUbus, type Watcher } from '../../lab/homenet/stand-in-ubus.ts';
import { waitFor } from '../../lab/lib/wait.ts';

const NEVER = 600_000;
const DOWN = { interface: 'wan6', up: false, device: 'eth1' };
const withPrefix = (address: string) => ({
  interface: [{ ...DOWN, up: true, 'ipv6-prefix': [{ address, mask: 56 }] }],
});

/** The captured lines of one step; none where the real watcher printed nothing. */
function captured(step: string, watcher: Watcher) {
  const url = new URL(`../../fixtures/ubus-events/${step}.${watcher}.jsonl`, import.meta.url);
  return existsSync(url) ? readFileSync(url, 'utf8') : '';
}

async function follow(t: ExecutionContext, timing: Partial<NetifdTiming> = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'sadrd-ubus-'));
  const ubus = new StandInUbus(folder, { interface: [DOWN] });
  const path = process.env.PATH;
  process.env.PATH = `${folder}:${path}`;
  const seen = { interfaces: [] as NetifdInterface[], failures: [] as string[], dumps: 0 };
  const follower = new NetifdFollower(
    {
      now: () => 0,
      dumped: (interfaces) => Object.assign(seen, { interfaces, dumps: seen.dumps + 1 }),
      failed: (cause) => seen.failures.push(cause),
    },
    { refresh: NEVER, retry: 50, timeout: NEVER, ...timing },
  );
  t.teardown(async () => {
    await follower.stop();
    process.env.PATH = path;
    rmSync(folder, { recursive: true });
  });
  const attached = (count: number) =>
    waitFor(
      'the watchers',
      () => ubus.pids('listen').length >= count && ubus.pids('subscribe').length >= count,
    );
  const prefixes = () =>
    seen.interfaces.flatMap((entry) => entry.prefixes.map(({ prefix }) => formatPrefix(prefix)));
  const shows = (expected: string) =>
    waitFor(`the prefixes '${expected}'`, () => prefixes().join() === expected);
  await attached(1);
  await waitFor('the dumps of the start', () => seen.dumps >= 2);
  return { ubus, follower, seen, attached, shows };
}

test.serial("the captured messages each bring netifd's state, also across netifd's restart", async (t) => {
  const { ubus, seen, attached, shows } = await follow(t);
  const replay = async (step: string, state: object, expected: string) => {
    const { dumps } = seen;
    ubus.setDump({ interface: [state] });
    for (const watcher of ['listen', 'subscribe'] as const) ubus.send(watcher, captured(step, watcher));
    await waitFor(`a dump after ${step}`, () => seen.dumps > dumps);
    await shows(expected);
  };
  // A notification carries the interface's whole status, as the dump does.
  const statusAfter = (step: string) =>
    Object.values(JSON.parse(captured(step, 'subscribe').trim().split('\n').at(-1) ?? ''))[0] as object;
  const [first, second] = ['2001:db8:a:100::/56', '2001:db8:a:200::/56'];
  for (const [step, expected] of Object.entries({
    '01-bound': first,
    '02-renew-lifetimes-only': first,
    '03-prefix-added-old-deprecated': `${first},${second}`,
    '04-prefix-removed': second,
    '05-infinite': second,
    '07-short-lifetimes': second,
    '09-second-bound': first,
    '10-ifdown': '',
    '12-bound': first,
    '13-carrier-lost': '',
    '15-bound': first,
  })) {
    await replay(step, statusAfter(step), expected);
  }
  ubus.deafen('subscribe');
  await replay('17-netifd-restart', DOWN, '');
  await attached(2);
  await replay('18-bound-after-netifd-restart', statusAfter('01-bound'), first);
  await replay('04-prefix-removed', statusAfter('04-prefix-removed'), second);
  t.deepEqual(seen.failures, []);
});

test.serial(
  'a change with no message, and watchers that ubusd left deaf, are caught by the timer',
  async (t) => {
    const { ubus, shows, attached } = await follow(t, { refresh: 1000 });
    const deaf = ubus.pids('subscribe');
    ubus.deafen('listen', 'subscribe');
    ubus.setDump(withPrefix('2001:db8:a:100::'));
    await shows('2001:db8:a:100::/56');
    await attached(deaf.length + 1);
    t.true(
      await waitFor('the end of the deaf ones', () => !ubus.survivors().some((pid) => deaf.includes(pid))),
    );
  },
);

test.serial('each kind of failure is named, gives no state, and is retried', async (t) => {
  const { ubus, follower, seen, shows } = await follow(t, { timeout: 1500, refresh: 1000 });
  const harms: [string, () => void][] = [
    ['netifd is not running', () => ubus.break(4)],
    ['ubusd is not running', () => ubus.break(255)],
    ['its reply is not JSON', () => ubus.setDump('{"interface":[')],
    ['its reply has no list of interfaces', () => ubus.setDump({})],
    ['ubus did not answer in 1.5 s', () => ubus.break('frozen')],
  ];
  for (const [index, [cause, harm]] of harms.entries()) {
    harm();
    follower.cue();
    await waitFor(cause, () => seen.failures.includes(cause));
    t.is(seen.interfaces.length, 1);
    ubus.setDump(withPrefix(`2001:db8:${index + 1}::`));
    ubus.mend();
    await shows(`2001:db8:${index + 1}::/56`);
  }
});

test.serial('a stop ends the watchers and a call that hangs', async (t) => {
  const { ubus, follower } = await follow(t);
  ubus.break('frozen');
  follower.cue();
  await waitFor('three children', () => ubus.survivors().length === 3);
  await follower.stop();
  t.deepEqual(ubus.survivors(), []);
});
