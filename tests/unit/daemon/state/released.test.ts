import test from 'ava';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { StateFolder } from '../../../../src/daemon/state/folder.ts';
import { HomenetFile } from '../../../../src/daemon/state/homenet-file.ts';
import { RouterFile } from '../../../../src/daemon/state/router-file.ts';
import { formatMemory, parseMemory } from '../../../../src/homenet/memory.ts';
import { recordedLog, scratchFolder } from '../scratch.ts';

// 0.1.0 wrote these in a home of three routers, while the edge router's ISP was silent.
for (const router of ['edge', 'inner']) {
  test(`0.1.0's state files of an ${router} router open whole`, (t) => {
    const path = scratchFolder(t);
    cpSync(new URL(`../../../fixtures/released/0.1.0/${router}`, import.meta.url), path, { recursive: true });
    const [state, homenet] = ['state.json', 'homenet.json'].map((name) =>
      readFileSync(join(path, name), 'utf8'),
    );
    const { log, lines } = recordedLog();
    const folder = new StateFolder(path, log);

    const { router: memory, kernel } = JSON.parse(state);
    t.like(new RouterFile(folder).restore(), { router: memory, kernel });

    const { version, ...lists } = JSON.parse(homenet);
    const again = JSON.parse(formatMemory(parseMemory(homenet, lists.boot), lists.boot));
    t.is(version, 1);
    for (const [name, list] of Object.entries(lists)) t.deepEqual(again[name], list, name);

    t.is(new HomenetFile(folder).restore().claims.length, lists.claims.length);
    t.deepEqual(lines, []);
  });
}
