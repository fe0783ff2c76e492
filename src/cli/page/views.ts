import type { Filter } from "./filter.js";
import type { Go, Place } from "./place.js";
import type { Clock } from "./text.js";

/** What each part of the page is given. */
export interface ViewProps {
  place: Place;
  go: Go;
  clock: Clock;
  filter: Filter;
}
