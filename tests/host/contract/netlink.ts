import { host } from '#host';
import { PROTOCOL_BABEL, type KernelOperation } from '../../../src/fib/kernel-state.ts';
import type { NetlinkSocket } from '../../../src/host/interface/sockets.ts';
import { toRouteKey } from '../../../src/ip/route-key.ts';
import { Message, NETLINK_ROUTE } from '../../../src/linux/netlink/codes.ts';
import { Encoder } from '../../../src/linux/netlink/encode.ts';
import { Messages } from '../../../src/linux/netlink/message.ts';
import { check, fails, same, until, type Cases } from './kit.ts';

const IPV4_ROUTES_GROUP = 7;
const encoder = new Encoder(1);

type Change = 'add-route' | 'delete-route';

function request(type: Change): Uint8Array {
  const route = {
    key: toRouteKey('192.0.2.0/24'),
    table: 77,
    metric: 1,
    protocol: PROTOCOL_BABEL,
    type: 'unreachable',
  };
  encoder.operation({ type, route } as KernelOperation, 5, true);
  return encoder.take();
}

/** The name of the kernel's refusal. */
function answer(socket: NetlinkSocket): string | undefined {
  const reply = new Messages(socket.receive() ?? new Uint8Array(0));
  check(reply.next() && reply.type === Message.Error && reply.sequence === 5, 'the answer is there at once');
  return reply.errno === 0 ? undefined : host.errnoName(reply.errno);
}

function change(socket: NetlinkSocket, type: Change): string | undefined {
  socket.send(request(type));
  return answer(socket);
}

export const cases: Cases = {
  async 'netlink answers at once, and tells a group of the change'() {
    const [asker, hearer] = [0, 1].map(() => host.sockets.openNetlink(NETLINK_ROUTE));
    const types: number[] = [];
    const hear = (bytes: Uint8Array | undefined) => {
      for (; bytes; bytes = hearer.receive())
        for (const each = new Messages(bytes); each.next();) types.push(each.type);
    };
    hearer.listen([IPV4_ROUTES_GROUP], hear, () => types.push(-1));
    same(asker.receive(), undefined);
    const steps = ['add-route', 'add-route', 'delete-route', 'delete-route'] as const;
    same(
      steps.map((step) => change(asker, step) ?? 'done'),
      ['done', 'EEXIST', 'done', 'ESRCH'],
    );
    await until(() => types.length >= 2);
    same(types, [Message.NewRoute, Message.DeleteRoute]);
    asker.close();
    hearer.close();
  },

  async 'requests that are sent in the background, where they can be, are answered when that resolves'() {
    const socket = host.sockets.openNetlink(NETLINK_ROUTE);
    const bytes = request('delete-route');
    await (socket.sendInBackground ? socket.sendInBackground(bytes) : socket.send(bytes));
    same(answer(socket), 'ESRCH');
    socket.close();
  },

  async 'an overrun is told, and does not end the process'() {
    const [asker, hearer, reader] = [0, 1, 2].map(() => host.sockets.openNetlink(NETLINK_ROUTE));
    let overruns = 0;
    hearer.listen(
      [IPV4_ROUTES_GROUP],
      () => undefined,
      () => overruns++,
    );
    reader.listen(
      [IPV4_ROUTES_GROUP],
      () => undefined,
      () => undefined,
    );
    const dropped = () =>
      /^\S+ +0 +(\S+ +){6}[1-9]/m.test(host.decodeUtf8(host.files.read('/proc/net/netlink')));
    while (!dropped())
      for (let count = 0; count < 200; count++) change(asker, count % 2 ? 'delete-route' : 'add-route');
    await fails('ENOBUFS', () => reader.receive());
    reader.close();
    await until(() => overruns > 0);
    same([overruns, hearer.receive()], [1, undefined]);
    asker.close();
    hearer.close();
  },
};
