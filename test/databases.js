// A real PostgreSQL and a real Redis on loopback, for the tests and the benchmark.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import os from "node:os";

const DEBIAN = "/usr/lib/postgresql";

async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function started(command, args, options) {
  const child = spawn(command, args, options);
  let said = "";
  return new Promise((resolve, reject) => {
    child.on("error", reject).on("exit", () => reject(new Error(said)));
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => {
        said += text;
        if (/ready to accept connections/i.test(said)) resolve(child);
      });
  });
}

/** Gives their ports as variables, and a function that stops them. */
export async function startDatabases() {
  const dir = fs.mkdtempSync(`${os.tmpdir()}/tracing-config-databases-`);
  // PostgreSQL does not run as root.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) fs.chownSync(dir, user.uid, user.gid);
  const bin = fs.existsSync(DEBIAN) ? `${DEBIAN}/${fs.readdirSync(DEBIAN).at(-1)}/bin/` : "";
  const options = { cwd: dir, env: { PATH: process.env.PATH, LC_ALL: "C" }, ...user };
  execFileSync(`${bin}initdb`, ["--no-sync", "--auth=trust", "--username=postgres", "data"], options);
  const env = { PG_PORT: await freePort(), REDIS_PORT: await freePort() };
  const servers = await Promise.all([
    started(`${bin}postgres`, ["-D", "data", "-F", "-h", "127.0.0.1", "-p", env.PG_PORT, "-k", dir], options),
    started("redis-server", ["--bind", "127.0.0.1", "--port", env.REDIS_PORT, "--save", ""], options),
  ]);
  async function stop() {
    await Promise.all(servers.map((it) => it.kill("SIGINT") && once(it, "exit")));
    fs.rmSync(dir, { recursive: true });
  }
  return { env, stop };
}
