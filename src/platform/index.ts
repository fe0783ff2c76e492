// What differs between Node and the runtimes that lack its modules: browsers, workerd and other edge runtimes.
//
// Portable code imports "#platform" as a namespace. tsconfig.json points that name at node/, and tsconfig.web.json at
// web/, so the choice is made by the build, and a bundle keeps only the members that it uses.
import type { AsyncContext, Boundary, Location } from "../interop.js";

/** What node/index.ts and web/index.ts each export. */
export interface Platform {
  /** Whether an async context follows `await`. If not, it holds only until the function that it runs returns. */
  readonly followsAwait: boolean;
  createAsyncContext<T>(): AsyncContext<T>;

  /** Milliseconds on a clock that never steps, for durations and timeouts. */
  monotonic(): number;
  /** May throw, and may run the program's async hooks. */
  fillRandom(bytes: Uint8Array): void;

  /** Where `boundary` was called from; `undefined` if that is not known, as in `.catch(log.error)`. */
  callerOf(boundary: Boundary): Location | undefined;
  /**
   * Where the module with this URL is. Without a URL, as where a bundler has emptied `import.meta`, the application.
   */
  modulePath(url: string | undefined): ModulePath;

  /** One line of the library's own, without its newline. It never goes through a console that we have captured. */
  printError(text: string): void;

  readonly types: Types;
  /** `util.inspect`, for plain data. */
  inspect(value: unknown, options: object): string;
  /** The prototypes whose methods are the runtime's own, and so are never instrumented. */
  basePrototypes(): readonly object[];

  /** Memory for the functions below, which take no other. It has a buffer of its own, and need not be zeroed. */
  allocate(size: number): Uint8Array;
  /** Writes as many whole characters as fit, and gives their size. */
  writeUtf8(bytes: Uint8Array, at: number, text: string): number;
  readUtf8(bytes: Uint8Array, start: number, end: number): string;
  readHex(bytes: Uint8Array, start: number, end: number): string;
  utf8Size(text: string): number;
  /** `writeUtf8` to the start of memory that is not shared, for which there may be a quicker way. */
  encodeUtf8(bytes: Uint8Array, text: string): number;

  isTerminal(fd: 1 | 2): boolean;
  /** An environment variable. */
  env(name: string): string | undefined;
  pid(): number;
  hostname(): string;
  thread(): { name: string; id: number };
}

export interface ModulePath {
  /** Of the package that holds it, without the scope. */
  packageName: string | undefined;
  /** Its directories inside that package, and then its file. */
  segments: string[];
}

/** Tests that hold for the objects of any realm, as those of `node:util` do. */
export interface Types {
  isNativeError(value: unknown): value is Error;
  isPromise(value: unknown): value is Promise<unknown>;
  isMap(value: unknown): value is Map<unknown, unknown>;
  isSet(value: unknown): value is Set<unknown>;
  isTypedArray(value: unknown): value is Uint8Array;
  isAsyncFunction(value: unknown): boolean;
  isGeneratorFunction(value: unknown): boolean;
}
