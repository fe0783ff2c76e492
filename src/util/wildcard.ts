/** Whether `name` is these pieces, which a `*` sets apart, with any text between them. */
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
