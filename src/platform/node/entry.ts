/** Whether PM2 has started this process. Its variables alone do not tell, since a child inherits them. */
export function underPm2(): boolean {
  return /ProcessContainer\w*\.js$/.test(process.argv[1]);
}

/** The program's script or executable, as far as its arguments tell. It may be no path at all. */
export function entryPath(): string | undefined {
  const script = process.argv[1];
  // A single executable has its own name there, as it was typed.
  return underPm2() ? process.env.pm_exec_path : script === process.argv0 ? process.execPath : script;
}
