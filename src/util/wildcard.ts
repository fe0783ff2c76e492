/** Whether `name` matches a pattern in which `*` stands for any text. `pieces` is the pattern, split at each `*`. */
export function fitsWildcard(name: string, pieces: readonly string[]): boolean {
  if (pieces.length === 1) return name === pieces[0];
  if (!name.startsWith(pieces[0])) return false;
  let at = pieces[0].length;
  for (let i = 1; i < pieces.length - 1; i++) {
    at = name.indexOf(pieces[i], at);
    if (at < 0) return false;
    at += pieces[i].length;
  }
  const last = pieces[pieces.length - 1];
  return name.length - last.length >= at && name.endsWith(last);
}
