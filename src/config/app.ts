/** The program that is being configured, as far as that is the same in every runtime. */
export interface App {
  /** Safe as part of a file name. */
  name: string;
  version?: string | undefined;
  /** It stays the same across reloads. */
  profile?: ProfileChoice | undefined;
  inTests?: boolean;
  /** Those that it could be sent, if it is a process. */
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
  /** As opposed to inferred, in which case the file need not have it. */
  isAskedFor: boolean;
}
