// The page of `view --html` and `view --serve`. This file feeds it lines, and app.tsx shows them.

import { render } from "preact";
import { readItem } from "../../reader/index.js";
import { Traces } from "../../reader/traces.js";
import { App, type Connection } from "./app.js";
import type { Batch, PageData, PageLine } from "./data.js";

const holder = document.getElementById("data") as HTMLElement;
const { lines, ...settings }: PageData = JSON.parse(holder.textContent ?? "");
holder.remove();
document.title = `${settings.title} · logs`;

const traces = new Traces();
let version = 0;

function add(fresh: PageLine[], from: number): void {
  for (const [i, [raw, input]] of fresh.entries()) traces.add({ ...readItem(raw), input }, from + i);
}

function draw(connection?: Connection): void {
  render(
    <App traces={traces} version={++version} settings={settings} connection={connection} />,
    document.getElementById("app") as HTMLElement,
  );
}

async function follow(): Promise<void> {
  for (let next = 0; ; ) {
    const batch: Batch | undefined = await fetch(`/lines${location.search}&from=${next}`)
      .then((it) => it.json())
      .catch(() => undefined);
    const began = performance.now();
    if (batch) {
      add(batch.lines, batch.from);
      next = batch.from + batch.lines.length;
      if (batch.oldest > 0) traces.forgetBefore(batch.oldest);
    }
    // While it catches up, it draws only now and then.
    if (batch?.hasMore && began - drawnAt < 2000) continue;
    draw(batch ? "live" : "disconnected");
    drawnAt = performance.now();
    // Most of the time is left to the user.
    await new Promise((resolve) =>
      setTimeout(resolve, batch?.hasMore ? 0 : batch ? Math.max(4 * (drawnAt - began), 100) : 2000),
    );
  }
}

let drawnAt = 0;
add(lines ?? [], 0);
draw(lines ? undefined : "live");
if (!lines) void follow();
