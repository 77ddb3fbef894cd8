import test from 'ava';
import { SendErrors } from '../../../../src/daemon/links/send-errors.ts';

const CAUSES = {
  ENOKEY: 'no peer of the tunnel has the destination among its allowed IPs',
  EDESTADDRREQ: "the tunnel's peer has no known endpoint",
  EPERM: 'operation not permitted',
};

for (const [code, cause] of Object.entries(CAUSES)) {
  test(`${code} is logged by its cause`, async (t) => {
    const error = Object.assign(new Error(`send ${code}`), { code });
    const line = await new Promise((warn) => new SendErrors('wg0', { warn }).note(error));
    t.is(line, `cannot send on wg0: ${cause}`);
  });
}
