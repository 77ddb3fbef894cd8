import type { Port } from '../lib/index.ts';

export interface Packet {
  readonly destination: string;
  readonly hopLimit: number;
  /** Source and destination. */
  readonly ports: number[];
  /** Of its TLVs, the trailer's included. */
  readonly types: number[];
  readonly subTypes: number[];
  /** What tshark finds wrong with it. */
  readonly complaint: string;
}

const FIELDS = [
  'ipv6.dst',
  'ipv6.hlim',
  'udp.port',
  'babel.message.type',
  'babel.subtlv.type',
  '_ws.malformed',
  '_ws.expert.message',
];

/** Records the Babel packets sent from a port. The function that it gives ends that, and has tshark read them. */
export async function capture({ node, name, linkLocal }: Port): Promise<() => Promise<Packet[]>> {
  const file = node.path(`${name}.pcapng`);
  const dumpcap = node.spawn([
    'dumpcap',
    '-q',
    '-i',
    name,
    '-f',
    `udp port 6696 and src ${linkLocal}`,
    '-w',
    file,
  ]);
  await dumpcap.waitForOutput(/^File: /m);
  return async () => {
    await dumpcap.stop();
    const rows = await node.run([
      'tshark',
      '-n',
      '-r',
      file,
      '-T',
      'fields',
      ...FIELDS.flatMap((field) => ['-e', field]),
    ]);
    const numbers = (list: string): number[] => list.split(',').filter(Boolean).map(Number);
    return rows
      .split('\n')
      .filter(Boolean)
      .map((row) => {
        const [destination, hopLimit, ports, types, subTypes, ...complaints] = row.split('\t');
        return {
          destination,
          hopLimit: Number(hopLimit),
          ports: numbers(ports),
          types: numbers(types),
          subTypes: numbers(subTypes),
          complaint: complaints.join(''),
        };
      });
  };
}
