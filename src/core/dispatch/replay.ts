import type { SpanData, ValuePolicy } from "../../interop.js";

/**
 * For what is kept and handed on later. Gives a function that runs `fn` with these spans' fields as they are
 * now, brought under the policy of that later time.
 */
export function withFieldsAsNow(spans: readonly SpanData[]): (policy: ValuePolicy, fn: () => void) => void {
  const save = () => spans.map((span) => [span.fields, span.policy] as const);
  const then = save();
  return (policy, fn) => {
    const latest = save();
    const put = (states: typeof then): void => {
      for (const [i, span] of spans.entries()) {
        span.setFields(...states[i]);
        span.adopt(policy);
      }
    };
    put(then);
    try {
      fn();
    } finally {
      put(latest);
    }
  };
}
