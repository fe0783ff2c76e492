// The numbers of the fields of OTLP's messages, as far as we write them. Their names are those of OTLP's JSON.

export const ANY_VALUE = { stringValue: 1, boolValue: 2, intValue: 3, doubleValue: 4, arrayValue: 5, kvlistValue: 6 };
export const KEY_VALUE = { key: 1, value: 2 };
/** The field of a list of values, or of a list of pairs. */
export const LIST = { values: 1 };
export const SPAN = {
  traceId: 1,
  spanId: 2,
  traceState: 3,
  parentSpanId: 4,
  name: 5,
  kind: 6,
  startTimeUnixNano: 7,
  endTimeUnixNano: 8,
  attributes: 9,
  events: 11,
  links: 13,
  status: 15,
  flags: 16,
};
export const SPAN_EVENT = { timeUnixNano: 1, name: 2, attributes: 3 };
export const LINK = { traceId: 1, spanId: 2, traceState: 3, attributes: 4 };
export const SCOPE = { name: 1, version: 2 };
export const STATUS = { message: 2, code: 3 };
export const LOG_RECORD = {
  timeUnixNano: 1,
  severityNumber: 2,
  severityText: 3,
  body: 5,
  attributes: 6,
  flags: 8,
  traceId: 9,
  spanId: 10,
  observedTimeUnixNano: 11,
};
export const METRIC = { name: 1, unit: 3, gauge: 5, histogram: 9 };
/** The fields of a gauge or a histogram. */
export const POINTS = { dataPoints: 1, aggregationTemporality: 2 };
export const GAUGE_POINT = { timeUnixNano: 3, asDouble: 4, attributes: 7 };
export const HISTOGRAM_POINT = {
  startTimeUnixNano: 2,
  timeUnixNano: 3,
  count: 4,
  sum: 5,
  bucketCounts: 6,
  explicitBounds: 7,
  attributes: 9,
  min: 11,
  max: 12,
};

/** In a request, the messages around the items have the same two numbers for every signal. */
export const HEAD = 1;
export const ITEMS = 2;

/**
 * A record in an otlp queue is two fields: a group, whose number is one of these, and then an item, as `ITEMS`. For a
 * span or a log record the group is the scope's name and any version, with a NUL between, and for a gauge's point the
 * metric's name. For a duration the group is the attributes of its series, and the item is milliseconds.
 */
export const RECORD = { item: 3, gauge: 4, duration: 5, serverDuration: 6, clientDuration: 7 };
