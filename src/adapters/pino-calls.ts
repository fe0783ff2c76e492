// From the arguments of a call to pino, to an event's fields and message.

import { root } from "../core/root.js";
import { entriesOf, parseObject } from "../reader/values.js";
import { reason } from "../util/index.js";
import { readArguments } from "../values/call.js";
import { isErrorObject } from "../values/errors.js";
import { merge, toPlain } from "../values/index.js";
import { placeholdersIn } from "../values/placeholders.js";
import { Snapshot } from "../values/snapshot.js";
import type { FieldTransforms } from "./pino-fields.js";
import type { PinoOptions } from "./types.js";

type Fields = Record<string, unknown>;

/** What a logger brings to each of its calls. */
export interface CallContext {
  readonly transforms: FieldTransforms;
  readonly msgPrefix: string | undefined;
  /** Those of the logger that all the others are children of. */
  readonly options: PinoOptions<string>;
  readonly logger: object;
}

export interface PinoCall {
  fields: object | undefined;
  message: string | undefined;
}

/** pino takes `(message, ...values)` or `(fields, message, ...values)`. */
export function readPinoCall([first, ...rest]: unknown[], level: number, context: CallContext): PinoCall {
  const { transforms, options } = context;
  const { errorKey = "err", messageKey = "msg", nestedKey } = options;
  const hasFields = typeof first === "object" || first === undefined;
  let message = messageOf(hasFields ? rest : [first, ...rest], context);
  // pino drops what the message has no place for. An error is too useful for that.
  const given = (hasFields ? (first as object | null) : undefined) ?? rest.find(isErrorObject);
  const own = given && asFields(given, errorKey);
  let fields = transforms.forEvent(mixed(own, level, context)) as Fields | undefined;
  if (message === undefined) {
    const { [messageKey]: text, ...others } = fields ?? {};
    // If a path may have censored the error's message, take the message from the censored copy.
    const error = (transforms.redacts(errorKey) ? others : own)?.[errorKey] as Partial<Error> | undefined;
    if (typeof text === "string") [message, fields] = [text, others];
    else if (typeof error?.message === "string")
      message = transforms.forMessage(root.dispatcher.policy.censorEmbedded(error.message));
  } else {
    message = transforms.forMessage(message);
  }
  if (nestedKey)
    return {
      fields: Object.values(fields ?? {}).some((it) => it !== undefined) ? { [nestedKey]: fields } : undefined,
      message,
    };
  if (fields?.[errorKey] === undefined || (errorKey === "err" && !isErrorObject(given))) return { fields, message };
  const { [errorKey]: error, ...others } = fields;
  return { fields: { error, ...others }, message };
}

/** Values that the message has no placeholder for are left out, as pino does. */
function messageOf([text, ...values]: unknown[], context: CallContext): string | undefined {
  const { msgPrefix = "", transforms } = context;
  if (text === undefined) return undefined;
  if (typeof text === "object" && text !== null && !isErrorObject(text)) return messageOf(["%j", text], context);
  const message = msgPrefix + text;
  if (values.length === 0) return message;
  const used = values.slice(0, placeholdersIn(message, values).length).map((it) => transforms.redacted(it));
  return readArguments([undefined, message, ...used], root.dispatcher.policy, false).message;
}

/** pino puts a lone error, request or response under a key, so that the key's serializer applies. */
function asFields(given: object, errorKey: string): Fields {
  if (isErrorObject(given)) return { [errorKey]: given };
  const { method, headers, socket, setHeader } = given as Fields;
  if (method && headers && socket) return { req: given };
  return typeof setHeader === "function" ? { res: given } : (given as Fields);
}

/** A mixin that throws costs its own fields, and not the line. */
function mixed(own: Fields | undefined, level: number, { options, logger }: CallContext): object | undefined {
  const { mixin, mixinMergeStrategy } = options;
  if (!mixin) return own;
  const given = own ?? {};
  try {
    const added = mixin(given, level, logger);
    return mixinMergeStrategy ? mixinMergeStrategy(given, added) : { ...added, ...given };
  } catch (error) {
    return { mixin: `[unreadable: ${reason(error)}]`, ...given };
  }
}

/** Gives `hooks.streamWrite` the line that pino would have written, and reads back what it makes of that. */
export function throughHook(hook: (line: string) => string, call: PinoCall, head: object): PinoCall {
  const snapshot = new Snapshot(root.dispatcher.policy);
  const copy = toPlain([head, call.fields, { msg: call.message }].map((it) => snapshot.fields(it)).reduce(merge));
  const text = hook(`${JSON.stringify(copy, (_, it) => (typeof it === "bigint" ? String(it) : it))}\n`);
  const parsed = parseObject(text);
  if (!parsed) return { fields: undefined, message: text.trimEnd() };
  const { level: _level, time: _time, msg, ...fields } = toPlain(entriesOf(parsed), Error.prototype);
  return { fields, message: msg === undefined ? undefined : String(msg) };
}
