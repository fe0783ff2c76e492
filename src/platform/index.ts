// What differs between Node and the runtimes that lack its modules: browsers, workerd and other edge runtimes.
//
// Portable code imports "#platform" as a namespace. tsconfig.json points that name at node/, and tsconfig.web.json at
// web/, so the choice is made by the build, and a bundle keeps only the members that it uses.
import type { AsyncContext, Boundary, Location, Thread } from "../interop.js";

/** What node/index.ts and web/index.ts each export. */
export interface Platform {
  /** Whether an async context follows `await`. If not, it holds only until the function that it runs returns. */
  readonly followsAwait: boolean;
  createAsyncContext<T>(): AsyncContext<T>;

  /** Milliseconds on a clock that never steps, for durations and timeouts. */
  monotonic(): number;
  /** Calls `fn` after so much real time, whatever timers a test has faked. The result cancels that. */
  startTimer(ms: number, fn: () => void): () => void;
  /** May throw, and may run the program's async hooks. */
  fillRandom(bytes: Uint8Array): void;

  /** Where `boundary` was called from; `undefined` if that is not known, as in `.catch(log.error)`. */
  callerOf(boundary: Boundary): Location | undefined;
  /**
   * Says where the module with this URL is. Without a URL, as when a bundler has emptied `import.meta`, it names the
   * application.
   */
  modulePath(url: string | undefined): ModulePath;

  /** Prints one of the library's own messages, and adds the newline. It never uses a console that we have captured. */
  printError(text: string): void;

  readonly types: Types;
  /** `util.inspect`, for plain data. */
  inspect(value: unknown, options: object): string;
  /** The prototypes whose methods are the runtime's own, and so are never instrumented. */
  basePrototypes(): readonly object[];

  /** The functions below take only memory from here. It has a buffer of its own, and need not be zeroed. */
  allocate(size: number): Uint8Array;
  /** Writes as many whole characters as fit, and gives their size. */
  writeUtf8(bytes: Uint8Array, at: number, text: string): number;
  readUtf8(bytes: Uint8Array, start: number, end: number): string;
  readHex(bytes: Uint8Array, start: number, end: number): string;
  utf8Size(text: string): number;
  /** Does what `writeUtf8` does at offset 0, and may be quicker. The memory must not be shared. */
  encodeUtf8(bytes: Uint8Array, text: string): number;

  isTerminal(fd: 1 | 2): boolean;
  /** An environment variable. */
  env(name: string): string | undefined;
  pid(): number;
  hostname(): string;
  thread(): Thread;
}

export interface ModulePath {
  /** The name of the package that holds the module, without its scope. */
  packageName: string | undefined;
  /** The module's directories inside that package, and then its file. */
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
