import test, { type ExecutionContext } from 'ava';
import { connect } from 'node:net';
import { Lab, startBabeld, startSadrd, waitFor } from '../lib/index.ts';
import { everywhere, section, twoRouters } from './support.ts';

/** `ask` sends requests and gives the lines of as many replies; `text` is all that has come. */
async function dial(t: ExecutionContext, path: string) {
  const socket = connect(path).setEncoding('utf8');
  t.teardown(() => void socket.destroy());
  const session = {
    text: '',
    socket,
    async ask(...requests: string[]): Promise<string[]> {
      const start = session.text.length;
      socket.write(requests.map((request) => `${request}\n`).join(''));
      const replies = () => session.text.slice(start).match(/^(ok|no.*|bad)\n/gm)?.length;
      await waitFor(`the reply to ${requests}`, () => replies() === Math.max(1, requests.length));
      return session.text.slice(start).trimEnd().split('\n');
    },
  };
  socket.on('data', (chunk) => (session.text += chunk));
  await session.ask();
  return session;
}

/** Blanks what must differ between two routers, leaving its form to be compared. */
const blank = (line: string) =>
  line
    .replace(/^(\w+ (neighbour|route)) [0-9a-f]{1,16} /, '$1 ID ')
    .replace(/ipv6 fe80::\S+|(address|via) fe80::\S+/, (text) => text.replace(/::.*/, '::'))
    .replace(/reach [0-9a-f]{4}/g, 'reach HHHH')
    .replace(/rtt \d+\.\d{3} rttcost \d+/, 'rtt R rttcost C')
    .replace(/^(version|host) \S+$|^(my-id) ([0-9a-f]{2}:){7}[0-9a-f]{2}$/, '$1$2');

test("beside a babeld in the same position, the lines are babeld's", async (t) => {
  const lab = await Lab.create(t);
  const [hub, ours, theirs] = await lab.nodes('hub', 'ours', 'theirs');
  for (const node of [ours, theirs]) {
    await lab.link(node, hub, { addresses: ['192.0.2.2/24', '192.0.2.1/24'] });
    await node.ip('route add 2001:db8:e::/48 from 2001:db8:5::/48 dev to-hub proto static');
  }
  await hub.ip(
    'route add blackhole 2001:db8:d::/48 from 2001:db8:6::/48 proto static',
    'route add blackhole 198.51.100.0/24 proto static',
  );
  const timing = { hello_interval: 0.2, enable_timestamps: 1 };
  const noAddresses = section('filter', { type: 'redistribute', local: 1, action: 'deny' });
  const path = ours.path('local.sock');
  const [babeld] = await Promise.all([
    startBabeld(
      theirs,
      'default type wired hello-interval 0.2 enable-timestamps true\ninterface to-hub\ninterface absent\nredistribute local deny\nredistribute proto 4',
    ),
    startSadrd(hub, {
      config: section('filter', { type: 'in', action: 'deny' }) + noAddresses + everywhere(timing),
    }),
    startSadrd(ours, {
      config:
        section('general', { local_path: path }) +
        noAddresses +
        everywhere(timing) +
        section('interface', { ifname: 'absent' }),
    }),
  ]);
  const sessions = await Promise.all([
    waitFor('the socket', () => ours.run(['test', '-S', path]).then(() => dial(t, path))),
    dial(t, babeld.socket),
  ]);
  const both = <T>(action: (session: (typeof sessions)[0]) => T | Promise<T>) =>
    Promise.all(sessions.map(action));

  const [greeting, theirGreeting] = await both(({ text }) => text.split('\n').map(blank));
  t.deepEqual(greeting, theirGreeting);

  const settled = /rtt R rttcost C cost 96[^]*(installed yes[^]*){2}/;
  const [dump, theirDump] = await both((session) =>
    waitFor('a full dump', async () => {
      const lines = (await session.ask('dump')).map(blank);
      return settled.test(lines.join()) && lines;
    }),
  );
  const kinds = (lines: string[] = []) => lines.map((line) => line.split(' ')[1]);
  t.deepEqual(kinds(dump), kinds(theirDump));
  t.deepEqual(dump?.sort(), theirDump?.sort());

  await both((session) => session.ask('monitor'));
  await hub.ip('route add blackhole 2001:db8:f::/48 proto static');
  const last = (pattern: RegExp) =>
    both((session) => waitFor(`${pattern}`, () => pattern.exec(session.text)?.[0]));
  await last(/^add route \S+ prefix 2001:db8:f::/m);
  const [added, theirAdded] = await last(/(?<= route \S+ )prefix 2001:db8:f::.*installed yes.*\n/);
  t.is(blank(added ?? ''), blank(theirAdded ?? ''));
  for (const node of [ours, theirs]) await node.ip('route del 2001:db8:e::/48 from 2001:db8:5::/48');
  const [flushed, theirFlushed] = await last(/^flush xroute .*\n/m);
  t.is(flushed, theirFlushed);

  const verdicts = await both(async (session) => {
    await session.ask('unmonitor');
    return [await session.ask('nonsense'), await session.ask('dump twice'), await session.ask('')].flat();
  });
  t.deepEqual(verdicts[0], verdicts[1]);
  await both(({ socket }) => socket.write('quit\n') && waitFor('the end', () => socket.readableEnded));
});

test('it is read-only, on ::1 alone, follows a route to its flush, and moves by reload', async (t) => {
  const { a, link, onA } = await twoRouters(t);
  const path = a.path('local.sock');
  await onA.reload(section('general', { local_port: 33123, local_path: path }) + everywhere());
  t.regex(await a.run('ss -Hltn'), /^LISTEN .* \[::1\]:33123 .*\n$/);
  const overTcp = "const s = require('net').connect(33123, '::1'); s.end('dump\\n').pipe(process.stdout)";
  t.regex(await a.run([process.execPath, '-e', overTcp]), /^BABEL 1\.0\n[^]*\nadd route [^]*\nok\n$/);

  const session = await dial(t, path);
  t.deepEqual(
    await session.ask('flush interface to-b', 'interface lo'),
    Array(2).fill('no This socket is read-only'),
  );
  const id = /add route (\S+)/.exec((await session.ask('monitor')).join())?.[1];
  await link.cut();
  for (const news of [
    'change interface to-b up false\n',
    'flush neighbour ',
    `flush route ${id} prefix 2001:db8::b/128 `,
  ]) {
    await waitFor(news, () => session.text.includes(news));
  }
  await onA.reload(everywhere());
  t.is(await a.run('ss -Hltn'), '');
  await waitFor('the end', () => session.socket.destroyed);
});
