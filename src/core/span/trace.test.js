import { expect, test } from "vitest";
import { cleanTraceState, continueTrace, isInShare } from "./trace.js";

const [TRACE, SPAN] = ["0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"];

test.each([
  [`00-${TRACE}-${SPAN}-01`, true, false],
  [` 00-${TRACE}-${SPAN}-00\t`, false, false],
  [`00-${TRACE}-${SPAN}-02`, false, true],
  [`00-${TRACE}-${SPAN}-ff`, true, true],
  [`cc-${TRACE}-${SPAN}-01-later-fields`, true, false],
])("%j is continued: sampled is %s, and random is %s", (traceparent, sampled, random) => {
  const trace = continueTrace(traceparent);
  expect([trace.id, trace.remoteParent, trace.sampled, trace.random]).toEqual([TRACE, SPAN, sampled, random]);
});

test.each([
  "",
  `ff-${TRACE}-${SPAN}-01`,
  `00-${TRACE}-${SPAN}-01-more`,
  `cc-${TRACE}-${SPAN}-01.more`,
  `cc-${TRACE}-${SPAN}-01-a,cc-${TRACE}-${SPAN}-01`,
  `00-${TRACE.toUpperCase()}-${SPAN}-01`,
  `00-${TRACE.slice(1)}-${SPAN}-01`,
  `00-${"0".repeat(32)}-${SPAN}-01`,
  `00-${TRACE}-${"0".repeat(16)}-01`,
  `00-${TRACE}-${SPAN}-1`,
])("%j starts a new trace", (traceparent) => {
  const { id, remoteParent, sampled } = continueTrace(traceparent);
  expect([id, remoteParent, sampled]).toEqual([expect.stringMatching(/^[0-9a-f]{32}$/), undefined, true]);
  expect(id).not.toBe(TRACE);
});

const members = (count) => Array.from({ length: count }, (_, i) => `k${i}=v`).join();

test.each([
  [" a=1 ,\t,b@c=2", "a=1,b@c=2"],
  ["a=1,b=2,a=3", "a=1,b=2"],
  ["0a_*/-=x y", "0a_*/-=x y"],
])("the tracestate %j is passed on as %j", (header, expected) => {
  expect(cleanTraceState(header)).toBe(expected);
});

test.each(["", " , ", "A=1", "_a=1", "a", "a=", "a=b=c", "a=é", "a=1\r\nb: 2", "a=1,B=2"])(
  "the tracestate %j is dropped",
  (header) => expect(cleanTraceState(header)).toBeUndefined(),
);

test("a tracestate has at most 32 members, with keys and values of at most 256 characters", () => {
  const longest = [members(32), `${"k".repeat(256)}=v`, `k=${"v".repeat(256)}`];
  expect(longest.map(cleanTraceState)).toEqual(longest);
  expect([members(33), `k${longest[1]}`, `${longest[2]}v`].filter(cleanTraceState)).toEqual([]);
});

test("a trace is in a share by the end of its id", () => {
  const ids = ["0000000000000", "7ffffffffffff", "8000000000000", "fffffffffffff"].map((it) => it.padStart(32, "a"));
  expect([0, 0.5, 1].map((ratio) => ids.filter((id) => isInShare(id, ratio)))).toEqual([[], ids.slice(0, 2), ids]);
});
