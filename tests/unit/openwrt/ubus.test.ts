import test from 'ava';
import { callUbus } from '../../../src/openwrt/ubus.ts';
import { StandInUbus } from '../../lab/homenet/stand-in-ubus.ts';
import { scratchFolder } from '../daemon/scratch.ts';

test('a reply comes whole or is refused, and never has its middle cut out', async (t) => {
  const ubus = new StandInUbus(scratchFolder(t), {});
  process.env.PATH = `${ubus.folder}:${process.env.PATH}`;
  const call = (text) => {
    ubus.setDump({ text });
    return callUbus('network.interface', 'dump', 60_000).reply;
  };
  t.is(JSON.parse(await call('x'.repeat(2_000_000))).text.length, 2_000_000);
  for (const text of ['x'.repeat(3_000_000), '€'.repeat(1_000_000)])
    await t.throwsAsync(call(text), { message: 'its reply is too long' });
});
