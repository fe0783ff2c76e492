/** The choice that `word` is most likely a typo for, if any is near enough. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_ ]/g, "");
  const typed = plain(word).slice(0, 64);
  let best: string | undefined;
  let least = Math.min(3, Math.max(1, Math.floor(typed.length / 3))) + 1;
  for (const choice of choices) {
    const distance = editDistance(typed, plain(choice).slice(0, 64));
    if (distance < least && distance < typed.length) [best, least] = [choice, distance];
  }
  const overlaps = (choice: string): boolean =>
    plain(choice).startsWith(typed) || typed.startsWith(plain(choice)) || plain(choice).endsWith(typed);
  return best ?? (typed.length < 3 ? undefined : choices.find((choice) => choice.length > 2 && overlaps(choice)));
}

/** Tells the user how to fix a word that is none of the choices. */
export function suggest(word: string, choices: readonly string[], guess = nearest(word, choices)): string {
  const list = `choices are ${choices.slice(0, 40).join(", ")}`;
  return guess === undefined ? `The ${list}.` : `Did you mean "${guess}"? The ${list}.`;
}

/** Counts the insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
