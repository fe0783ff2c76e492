/** Listens to diagnostics channels, by name. Returns a function that stops this. */
export function subscribe(listeners: Record<string, (message: never) => void>): () => void {
  const { channel } = process.getBuiltinModule("node:diagnostics_channel");
  const subscriptions = Object.entries(listeners).map(([name, listener]) => {
    // A subscriber that throws ends the process.
    const safe = (message: unknown): void => {
      try {
        listener(message as never);
      } catch {}
    };
    const source = channel(name);
    source.subscribe(safe);
    return () => source.unsubscribe(safe);
  });
  return () => {
    for (const unsubscribe of subscriptions) unsubscribe();
  };
}
