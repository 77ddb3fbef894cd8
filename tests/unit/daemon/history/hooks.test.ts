import test from 'ava';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Hooks } from '../../../../src/daemon/history/hooks.ts';
import { waitFor } from '../../../lab/lib/wait.ts';
import { recordedLog, scratchFolder } from '../scratch.ts';

const change = (action, reason = '') => ({ action, uplink: 'wan', label: 'Fibre', family: 6, reason });

function hooksWith(t, scripts, patience?) {
  const [folder, out] = [scratchFolder(t), join(scratchFolder(t), 'out')];
  for (const [name, text] of Object.entries(scripts))
    writeFileSync(join(folder, name), `#!/bin/sh\nexec >>${out}\n${text}\n`, {
      mode: name === 'plain' ? 0o644 : 0o755,
    });
  const { log, lines } = recordedLog();
  const hooks = new Hooks(folder, log, patience);
  t.teardown(() => hooks.stop());
  const written = (count) =>
    waitFor(`${count} lines`, () => {
      const found = existsSync(out) ? readFileSync(out, 'utf8').split('\n').slice(0, -1) : [];
      return found.length >= count && found;
    });
  return { hooks, folder, lines, written };
}

test('a hook hears each change in order, as text, whatever the others do', async (t) => {
  const { hooks, lines, written } = hooksWith(t, {
    '10-hangs': 'exec sleep 1000',
    '20-fails': 'echo secret >&2; exit 3',
    '30-tells': 'printf "%s\\n" "$#|$ACTION|$UPLINK|$LABEL|$FAMILY|$REASON|$HOME"',
    '30-tells~': 'echo backup',
    plain: 'echo plain',
  });
  hooks.tell(change('down', '$(echo no); `x`\nnext'));
  hooks.tell(change('up'));
  t.deepEqual(await written(2), ['0|down|wan|Fibre|6|$(echo no); `x`\\x0anext|', '0|up|wan|Fibre|6||']);
  const failure = await waitFor('the warning', () =>
    lines.find((line) => /20-fails failed with status 3/.test(line)),
  );
  t.notRegex(failure, /secret/);
  t.regex(lines.join('\n'), /plain is not executable/);
});

test.serial('a change is the ubus event sadrd.uplink', async (t) => {
  const { hooks, folder, written } = hooksWith(t, { ubus: '[ $# = 0 ] || printf "%s\\n" "$@"' });
  const { PATH } = process.env;
  t.teardown(() => void (process.env.PATH = PATH));
  process.env.PATH = `${folder}:${PATH}`;
  hooks.tell({ ...change('down', 'no "answer"'), label: undefined });
  const [command, event, data] = await written(3);
  t.deepEqual([command, event], ['send', 'sadrd.uplink']);
  t.deepEqual(JSON.parse(data), {
    action: 'down',
    uplink: 'wan',
    label: 'wan',
    family: 6,
    reason: 'no "answer"',
  });
});

test('a hook that hangs is stopped, and hears the next change', async (t) => {
  const { hooks, lines, written } = hooksWith(
    t,
    { slow: 'echo "$ACTION"; [ "$ACTION" = up ] || exec sleep 1000' },
    3000,
  );
  hooks.tell(change('down'));
  hooks.tell(change('up'));
  t.deepEqual(await written(2), ['down', 'up']);
  t.regex(lines[0], /slow was stopped after 3 s/);
});
