// The ways in which a host and a guest can be joined.
import { FILE, parseLines, readLogs, run, sandbox, toml } from "../helpers.js";

// For each kind: how the host starts the guest and which end it adopts, and the guest's end of the program's own
// channel.
export const KINDS = {
  Worker: ["guest = end = new Worker(new URL(import.meta.url))", "parentPort"],
  fork: ["guest = end = fork(process.argv[1])", "process"],
  "fork with advanced serialization": ['guest = end = fork(process.argv[1], { serialization: "advanced" })', "process"],
  cluster: ["guest = end = cluster.fork()", "process"],
  MessagePort: [
    "const { port1, port2 } = new MessageChannel(); end = port1; guest = new Worker(new URL(import.meta.url), { workerData: port2, transferList: [port2] })",
    "workerData",
  ],
};

/** Gives a function that runs one script for both sides. `adopt(end)` and `join()` are left to its two bodies. */
export function playerOf(kind) {
  const [launch, own] = KINDS[kind];
  return async (host, guest, config = toml(FILE)) => {
    const dir = sandbox({ "tracing.toml": config });
    const result = await run(
      dir,
      `import { fork } from "node:child_process"; import cluster from "node:cluster"; import { once } from "node:events";
      import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
      const post = (to, message) => (to.send ?? to.postMessage).call(to, message);
      const mark = (name) => fs.writeFileSync(name, "");
      const marked = (name) => until(() => fs.existsSync(name));
      if (isMainThread && !process.send) {
        const guard = init();
        let guest, end;
        ${launch};
        const kill = () => guest.terminate?.() ?? (guest.process ?? guest).kill("SIGKILL");
        ${host}
      } else {
        const channel = ${own};
        const join = () => connect(${own === "workerData" ? own : ""});
        const leave = () => cluster.worker?.disconnect();
        ${guest}
      }`,
    );
    return { ...result, text: readLogs(`${dir}/logs`), lines: parseLines(readLogs(`${dir}/logs`)) };
  };
}
