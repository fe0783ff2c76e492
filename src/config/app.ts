/** The program that is being configured, as far as that is the same in every runtime. */
export interface App {
  /** Safe as part of a file name. */
  name: string;
  /** Its files and networks will not be written to, as in a test, so their variables need not be set. */
  outputsUnused?: boolean;
}
