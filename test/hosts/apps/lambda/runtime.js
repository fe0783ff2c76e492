// As Lambda does, it freezes the process as soon as the handler has resolved.
import { once } from "node:events";
import { handler } from "./handler.js";

for (const awsRequestId of ["first", "second"]) {
  const end = Date.now() + Number(process.env.TIME_LEFT);
  await handler({ rawPath: "/pay" }, { awsRequestId, getRemainingTimeInMillis: () => end - Date.now() });
  console.error("resolved", awsRequestId);
  // From another process, since the library would flush before a signal that this one sent itself.
  await once(process.getBuiltinModule("node:child_process").spawn("sh", ["-c", "kill -STOP $PPID"]), "exit");
}
