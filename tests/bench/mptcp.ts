import { multipathHome } from '../lab/recipes/support.ts';
import { inLab } from './lib/contenders.ts';
import { figure, inTurn, median, row } from './lib/figures.ts';

const BYTES = 2_000_000;

export async function run() {
  const [one, both] = await inLab(async (lab) => {
    const download = await multipathHome(lab);
    const rate = async (protocol: 'tcp' | 'mptcp', bytes: number) =>
      median(await inTurn(3, async () => bytes / 1000 / (await download(protocol, bytes)).seconds));
    return [await rate('tcp', BYTES / 2), await rate('mptcp', BYTES)];
  });
  console.log('\nA download over two uplinks of 100 kB/s each');
  row('TCP, one uplink', `${figure(one)} kB/s`);
  row('Multipath TCP', `${figure(both)} kB/s`, `ratio ${figure(both / one)}`);
}
