import { inLab } from './lib/contenders.ts';
import { figure, inTurn, median, row } from './lib/figures.ts';

const BACK_ENDS = ['netlink', 'ip'];

function measure(backEnd: string): Promise<Record<string, number>> {
  return inLab(async (lab) => {
    const [node, peer] = await lab.nodes('node', 'peer');
    const { a } = await lab.link(node, peer);
    const script = new URL('lib/kernel-load.ts', import.meta.url);
    return JSON.parse(await node.script(script, [backEnd, String(a.ifindex)]).succeeded());
  });
}

/** The two back ends alone, without the protocol. */
export async function run() {
  console.log('\nThe kernel back ends, with 100,000 IPv6 source routes (ms)');
  const columns: Record<string, number>[][] = [];
  for (const backEnd of BACK_ENDS) columns.push(await inTurn(3, () => measure(backEnd)));
  row('', ...BACK_ENDS);
  for (const name of Object.keys(columns[0][0])) {
    row(name, ...columns.map((runs) => figure(median(runs.map((figures) => figures[name])))));
  }
}
