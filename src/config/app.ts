/** The program that is being configured, as far as that is the same in every runtime. */
export interface App {
  /** Safe as part of a file name. */
  name: string;
  version?: string | undefined;
  /** It stays the same across reloads. */
  profile?: ProfileChoice | undefined;
  /** The working directory at `init()`, where there is a file system. */
  cwd?: string;
  /** The platform's log directory for it, where there is a file system. */
  logDirectory?(): string;
  /** The option `level`, which takes the place of the root filter's. */
  level?: string | undefined;
  /** With `qualifier`, it refines the platform's directories. */
  organization?: string | undefined;
  qualifier?: string | undefined;
  /** Its own layers and writers, by name. Absent if the configuration need not fit them. */
  customs?: Record<"layer" | "writer", object> | undefined;
  /** The module `@opentelemetry/api`, if it has passed that to `init()`. */
  opentelemetry?: object | undefined;
  /** Absent where there are no modules to find. */
  code?: CodeFinder | undefined;
  inTests?: boolean;
  /** It runs under a runner's set-up file, so nothing of the user's shell or home directory counts. */
  inSuite?: boolean;
  /** The signals that it could be sent, if it is a process. */
  signals?: readonly string[];
  /** Its files and networks will not be written to, as in a test, so their variables need not be set. */
  outputsUnused?: boolean;
  /** Every string with a placeholder counts as unresolved. */
  skipsPlaceholders?: boolean;
}

export interface ProfileChoice {
  name: string;
  /** What chose it, for messages. */
  by: string;
  /** Whether the user named it. The file need not have a profile that was only inferred. */
  isAskedFor: boolean;
}

/** Takes the name of a package, or a path. Both methods throw an error that says what to do. */
export interface CodeFinder {
  /** Gives the file, and runs nothing. */
  find(specifier: string): string;
  /** Gives the module's exports. */
  load(specifier: string): unknown;
  /** Present if the file may name no code. It finds the program's own packages, for what is not the file's choice. */
  readonly own?: CodeFinder | undefined;
}
