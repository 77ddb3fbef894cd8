/** The entrants take turns, so that a slow minute of the machine falls on all alike. */
export async function inRounds<Entrant, T>(
  rounds: number,
  entrants: Record<string, Entrant>,
  run: (entrant: Entrant) => Promise<T>,
) {
  const results: Record<string, T[]> = {};
  for (let round = 0; round < rounds; round++) {
    for (const [name, entrant] of Object.entries(entrants)) (results[name] ??= []).push(await run(entrant));
  }
  return results;
}
