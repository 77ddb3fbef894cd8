import { host } from '#host';
import type { Config } from '../config/config.ts';
import { loadConfig } from '../config/load.ts';
import { FILE_INCLUDES, findDefaultConfig, readConfig, readConfigBytes } from '../daemon/config-file.ts';
import { surveyUplinks, type SurveyRequest } from '../daemon/homenet/survey.ts';
import { parseAddress, type Address } from '../ip/address.ts';
import { isMartian } from '../ip/martians.ts';
import { prefixOf } from '../ip/prefix.ts';
import { openKernel } from '../linux/open-kernel.ts';
import { errorMessage } from '../log/text.ts';
import type { ProbeReport } from '../report/probe.ts';
import type { StatusReport } from '../report/status.ts';
import { ask } from './client.ts';
import { socketPath, UsageError, type ExitCode, type Invocation } from './command.ts';
import { complain, printJson, printLines } from './output.ts';
import { showProbes } from './show/probe.ts';

/** Each costs a child or a socket for each uplink. */
const MOST_TARGETS = 16;
const EVERY_UPLINK = "config uplink\n\toption ifname '*'\n";

export async function probe(invocation: Invocation): Promise<ExitCode> {
  const file = invocation.values.request;
  if (file !== undefined) return answerCall(file, invocation);
  const report = await survey(requestOf(invocation), invocation);
  if (invocation.switches.has('json')) await printJson(report);
  else await printLines(showProbes(report));
  if (report.uplinks.some(({ probes }) => probes.length > 0)) return report.unanswered.length > 0 ? 1 : 0;
  const cause =
    report.uplinks.length > 0
      ? 'there is no track_ip; name targets with --target'
      : 'this router has no uplink';
  complain([`sadrd: nothing was probed: ${cause}`]);
  return 1;
}

/** For the rpcd plugin, which passes on only the output. */
async function answerCall(file: string, invocation: Invocation): Promise<ExitCode> {
  try {
    await printJson(await survey(parseCall(host.decodeUtf8(readConfigBytes(file, true))), invocation));
  } catch (error) {
    await printJson({ error: errorMessage(error) });
  }
  return 0;
}

async function survey(request: SurveyRequest, invocation: Invocation): Promise<ProbeReport> {
  const { values } = invocation;
  const config = configFor(values.config ?? (await daemonsFile(invocation)) ?? findDefaultConfig());
  const kernel = await openKernel((values.kernel ?? 'auto') as Parameters<typeof openKernel>[0]);
  return surveyUplinks(config, request, kernel).finally(() => kernel.close());
}

function daemonsFile(invocation: Invocation): Promise<string | undefined> {
  return ask<StatusReport>(socketPath(invocation), 'status').then(
    ({ config }) => config.file,
    () => undefined,
  );
}

/** With no uplink configured yet, it has those that `*` would find. */
function configFor(file: string | undefined): Config {
  const own = file === undefined ? undefined : readConfig({ file, interfaces: [] }, true);
  if (own?.errors[0] !== undefined) throw new Error(own.errors[0]);
  if (own?.config?.uplinks[0]) return own.config;
  const { config } = loadConfig('', host.encodeUtf8(EVERY_UPLINK), FILE_INCLUDES);
  if (!config) throw new Error('the default configuration is not valid');
  return { ...(own?.config ?? config), uplinks: config.uplinks };
}

/** `--target A B` leaves B among the operands. */
function requestOf({ operands, values: { target } }: Invocation): SurveyRequest {
  const isTarget = (word: string): boolean => target !== undefined && parseAddress(word) !== undefined;
  const [uplink, surplus] = operands.filter((word) => !isTarget(word));
  if (surplus !== undefined) throw new UsageError(`unexpected argument '${surplus}'`, 'probe');
  return { uplink, targets: parseTargets([...(target?.split(' ') ?? []), ...operands.filter(isTarget)]) };
}

function parseCall(json: string): SurveyRequest {
  let call: unknown;
  try {
    call = JSON.parse(json.trim() || '{}');
  } catch {
    throw new Error('the arguments are not valid JSON');
  }
  if (typeof call !== 'object' || call === null || Array.isArray(call))
    throw new Error('the arguments must be a JSON object');
  const { uplink, targets = [] } = call as Record<string, unknown>;
  if (uplink !== undefined && typeof uplink !== 'string') throw new Error("'uplink' must be a name");
  if (!Array.isArray(targets)) throw new Error("'targets' must be a list of addresses");
  return { uplink: uplink || undefined, targets: parseTargets(targets.map(String)) };
}

function parseTargets(words: readonly string[]): Address[] {
  if (words.length > MOST_TARGETS) throw new UsageError(`give at most ${MOST_TARGETS} targets`, 'probe');
  return words.map((word) => {
    const address = parseAddress(word);
    if (address === undefined)
      throw new UsageError(`the target '${word}' is not an IPv4 or IPv6 address`, 'probe');
    if (isMartian(prefixOf(address)))
      throw new UsageError(`the target ${word} cannot be beyond an ISP`, 'probe');
    return address;
  });
}
