// What pino's options do to fields before they are logged: `formatters`, then `serializers`, then `redact`.

import { root } from "../core/root.js";
import { reason } from "../util/index.js";
import { isErrorObject } from "../values/errors.js";
import { toPlain } from "../values/index.js";
import { isPlainObject, Snapshot } from "../values/snapshot.js";
import type { Censor, PinoOptions, Serializers } from "./types.js";

type Fields = Record<string, unknown>;

interface Path {
  /** Keys, with `*` for any. */
  steps: string[];
  /** Without a censor, the value is removed. */
  censor: Censor | undefined;
}

export class FieldTransforms {
  static readonly NONE = new FieldTransforms({}, [], undefined);
  readonly serializers: Serializers;
  private readonly paths: readonly Path[];
  private readonly formatter: ((fields: Fields) => object) | undefined;

  constructor(serializers: Serializers, paths: readonly Path[], formatter: FieldTransforms["formatter"]) {
    this.serializers = serializers;
    this.paths = paths;
    this.formatter = formatter;
  }

  /** A child's paths add to its parent's. In pino they replace them, which lets secrets out. */
  with(options: PinoOptions<string> | undefined): FieldTransforms {
    if (!options?.serializers && !options?.redact && !options?.formatters) return this;
    const serializers = { ...this.serializers };
    // `in` also finds inherited serializers, which a Fastify plugin has.
    for (const key in options.serializers) {
      const serializer = options.serializers[key];
      if (serializer && !isPinosErrorSerializer(serializer)) serializers[key] = serializer;
    }
    if (options.errorKey && serializers.err) serializers[options.errorKey] ??= serializers.err;
    const paths = [...this.paths, ...pathsOf(options.redact ?? [])];
    return new FieldTransforms(serializers, paths, options.formatters?.log ?? this.formatter);
  }

  forEvent(fields: object | undefined): object | undefined {
    if (this.formatter) return this.apply(this.formatter((fields ?? {}) as Fields));
    return fields && this.apply(fields);
  }

  forMessage(msg: string): string | undefined {
    if (this.paths.length === 0 && !this.serializers.msg) return msg;
    const result = (this.apply({ msg }) as Fields).msg;
    return result === undefined ? result : String(result);
  }

  /** Whether some path could reach into this field. */
  redacts(key: string): boolean {
    return this.paths.some(({ steps: [first] }) => first === key || first === "*");
  }

  /** It changes nothing that it is given. */
  apply(given: object): object {
    let serialized: Fields | undefined;
    for (const key in this.serializers) {
      const value = (given as Fields | undefined)?.[key];
      if (value === undefined || !Object.hasOwn(given, key)) continue;
      serialized ??= { ...given };
      try {
        const result = this.serializers[key](value);
        // What was made of an error is searched for secrets as the error would have been.
        serialized[key] = isErrorObject(value) && result !== undefined ? copyOf(result, true) : result;
      } catch (error) {
        serialized[key] = copyOf(`[unreadable: ${reason(error)}]`, true);
      }
    }
    return this.redacted(serialized ?? given) as object;
  }

  /** Paths are followed through the value as it would be logged, so that no getter or `toJSON` can get round them. */
  redacted(value: unknown): unknown {
    if (this.paths.length === 0 || typeof value !== "object" || value === null) return value;
    const isConcerned = ({ steps: [first] }: Path): boolean => first === "*" || first in value;
    if (isPlainObject(value) && !this.paths.some(isConcerned)) return value;
    return this.paths.reduce((result, path) => censored(result, path, []), copyOf(value, false));
  }
}

function copyOf(value: unknown, searchesText: boolean): unknown {
  return toPlain(new Snapshot(root.dispatcher.policy, searchesText).fields({ value }), Error.prototype).value;
}

/**
 * Fastify and pino-http set this serializer by default. We skip it, since our own handling keeps causes apart and lets
 * text layers print stacks. A minified copy is not recognised, and so is used.
 */
function isPinosErrorSerializer(serializer: Serializers[string]): boolean {
  return /^errSerializer\d*$/.test(serializer.name) && String(serializer).includes("aggregateErrors");
}

const STEP = /\[(["'`])(.*?)\1\]|\[([^\]]*)\]|([^.[\]]+)/g;

function pathsOf(redact: NonNullable<PinoOptions["redact"]>): Path[] {
  const { paths, censor = "[Redacted]", remove } = Array.isArray(redact) ? { paths: redact } : redact;
  if (!Array.isArray(paths) || paths.some((it) => typeof it !== "string" || it.search(STEP) < 0))
    throw new TypeError('redact takes a list of paths, such as ["user.card", "items[*].pin"]');
  return paths.map((path) => ({
    steps: [...path.matchAll(STEP)].map(([, , quoted, index, name]) => quoted ?? index ?? name),
    censor: remove ? undefined : censor,
  }));
}

/** `trail` is the keys that have led to `value`. */
function censored(value: unknown, path: Path, trail: string[]): unknown {
  const { steps, censor } = path;
  if (trail.length === steps.length) return typeof censor === "function" ? censor(value, trail) : censor;
  if (typeof value !== "object" || value === null) return value;
  const step = steps[trail.length];
  const isError = value instanceof Error;
  const members = Object.entries(value).map(([key, it]): [string, unknown] => {
    const isNamed = step === "*" || step === key || (isError && key === "errors" && step === "aggregateErrors");
    if (isNamed) return [key, censored(it, path, [...trail, key])];
    // pino prints none of a cause's properties, so no path names them. An error's paths also apply to its cause.
    return [key, isError && key === "cause" ? censored(it, path, trail) : it];
  });
  if (Array.isArray(value)) return members.map(([, it]) => it);
  return Object.setPrototypeOf(Object.fromEntries(members), Object.getPrototypeOf(value));
}
