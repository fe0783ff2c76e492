// The filter, the order and the selection. They live in the URL, so that Back and a copied link find them again.

import { useEffect, useState } from "preact/hooks";

const KEYS = ["where", "grep", "level", "during", "sort", "by", "rank", "trace", "row"] as const;

/** An empty text stands for the default. */
export type Place = Record<(typeof KEYS)[number], string>;

/** With `isStep`, Back returns to the place before. */
export type Go = (changes: Partial<Place>, isStep?: boolean) => void;

function fromUrl(): Place {
  const parameters = new URLSearchParams(location.hash.slice(1));
  return Object.fromEntries(KEYS.map((key) => [key, parameters.get(key) ?? ""])) as Place;
}

export function usePlace(): [Place, Go] {
  const [place, setPlace] = useState(fromUrl);
  useEffect(() => addEventListener("popstate", () => setPlace(fromUrl())), []);
  const go: Go = (changes, isStep) =>
    setPlace((before) => {
      const next = { ...before, ...changes };
      const hash = `#${new URLSearchParams(Object.entries(next).filter(([, value]) => value !== ""))}`;
      try {
        history[isStep ? "pushState" : "replaceState"](null, "", hash);
      } catch {
        // Safari refuses more than a hundred changes in some seconds, as when a key is held down.
      }
      return next;
    });
  return [place, go];
}
