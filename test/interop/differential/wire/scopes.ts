/** Says in few words in which cases a difference occurs, and takes in no case in which it does not. */

/** The words for each thing that tells one case from another, such as `step: 'in "detach"'`. */
export type Circumstances = Record<string, string>;

/** Every choice of the keys, the smallest first. */
function subsets(keys: string[]) {
  const all = keys.reduce((sets, key) => sets.flatMap((set) => [set, [...set, key]]), [[]] as string[][]);
  return all.sort((a, b) => a.length - b.length);
}

/** Scopes that together take in the wanted cases and no others. Each names the key that is `required`. */
export function cover(wanted: Set<Circumstances>, all: Circumstances[], required?: string) {
  const candidates = subsets(Object.keys(all[0]))
    .filter((keys) => required === undefined || keys.includes(required))
    .flatMap((keys) => {
      const wordsOf = (one: Circumstances) =>
        keys
          .map((key) => one[key])
          .filter(Boolean)
          .join(' ');
      return [...new Set([...wanted].map(wordsOf))].map((words) => ({
        words,
        cases: all.filter((one) => words === '' || wordsOf(one) === words),
      }));
    })
    .filter(({ cases }) => cases.every((one) => wanted.has(one)));

  const left = new Set(wanted);
  const scopes: string[] = [];
  while (left.size > 0) {
    const gains = candidates.map(({ cases }) => cases.filter((one) => left.has(one)).length);
    const best = candidates[gains.indexOf(Math.max(...gains))];
    scopes.push(best.words);
    for (const one of best.cases) left.delete(one);
  }
  return scopes.sort();
}

/** The cases with the difference, or else those without it, if they take fewer words. */
export function scopesOf(having: Set<Circumstances>, all: Circumstances[]) {
  const scopes = cover(having, all);
  const exceptions = cover(new Set(all.filter((one) => !having.has(one))), all);
  return exceptions.length > 0 && exceptions.length < scopes.length
    ? [`except ${exceptions.join(', ')}`]
    : scopes;
}
