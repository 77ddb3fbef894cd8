/** The device that carries one of netifd's interfaces; undefined for any other name. */
export type DeviceResolver = (logicalName: string) => string | undefined;

const LONGEST_NAME = 64;

export function isInterfaceName(text: string): boolean {
  return text.length <= LONGEST_NAME && /^(?!-)[^\0- \x7f-\xa0\s/,'"\\‘’“”„\u200b]+$/.test(text);
}

export function isGlob(ifname: string): boolean {
  return /[*?[]/.test(ifname);
}

/** `[a-c]`, `[!a-c]` or `[^a-c]`, without its brackets. */
function inClass(members: string, character: string): boolean {
  const ranges = [...members.replace(/^[!^]/, '').matchAll(/(.)(?:-(.))?/g)];
  const found = ranges.some(([, low = '', high = low]) => low <= character && character <= high);
  return found !== /^[!^]/.test(members);
}

function matchesOne(token: string, character: string): boolean {
  return token.length > 1 ? inClass(token.slice(1, -1), character) : token === '?' || token === character;
}

/** The shell's `*`, `?` and `[...]`. Tracks the positions reached, so many stars cannot make it slow. */
function matchesGlob(glob: string, name: string): boolean {
  let reached = [0];
  for (const token of glob.match(/\[[^\]]+\]|./g) ?? []) {
    const [first] = reached;
    if (first === undefined) return false;
    reached =
      token === '*'
        ? Array.from({ length: name.length - first + 1 }, (_, offset) => first + offset)
        : reached.filter((at) => at < name.length && matchesOne(token, name.charAt(at))).map((at) => at + 1);
  }
  return reached.includes(name.length);
}

/** What a configured name stands for now: netifd's names come before devices of the same name, as in babeld. */
export function devicePattern(ifname: string, resolve: DeviceResolver): string {
  return isGlob(ifname) ? ifname : (resolve(ifname) ?? ifname);
}

export function matchesPattern(pattern: string, device: string): boolean {
  return pattern === device || (isGlob(pattern) && matchesGlob(pattern, device));
}

export function matchesDevice(ifname: string, device: string, resolve: DeviceResolver): boolean {
  return matchesPattern(devicePattern(ifname, resolve), device);
}
