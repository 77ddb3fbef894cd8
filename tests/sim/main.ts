// npm run simulate [-- SEED [ROUTERS [FAULTS]]]
import { runChaos } from './chaos.ts';

const [seed = 1, routers = 200, faults = 10_000] = process.argv.slice(2).map(Number);
const originators = Math.min(routers, 10);
const { net, departures, recovery } = runChaos({
  seed,
  routers,
  faults,
  originators,
  faultInterval: 20_000 / routers,
});

console.log(
  `${routers} routers, ${net.links.length} links, ${faults} faults, ${net.clock.events} events: no loop`,
);
if (departures.length > 0) throw new Error(`not on shortest paths:\n${departures.join('\n')}`);
console.log(`every route on a shortest path ${recovery / 1000} s after the last repair`);
