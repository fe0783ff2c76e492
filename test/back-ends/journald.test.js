// Priorities against a real journald, which runs by itself, with a /run of its own and no network.
import { expect, test } from "vitest";
import { launch, parseLines, sandbox } from "../helpers.js";

const SCRIPT = `set -e
mount -t tmpfs none /run
mount -t tmpfs none /etc/systemd
printf '[Journal]\\nReadKMsg=no\\nStorage=volatile\\n' > /etc/systemd/journald@test.conf
mkdir -p /run/systemd/journal /run/log/journal logs
RUNTIME_DIRECTORY=/run/systemd/journal LOGS_DIRECTORY=$PWD/logs /lib/systemd/systemd-journald test &
trap "kill $!" EXIT
until [ -S /run/systemd/journal/stdout ]; do sleep 0.05; done
# systemd sets this variable for a service, and systemd-cat does not.
systemd-cat -t shop sh -c 'JOURNAL_STREAM=$(stat -L -c %d:%i /proc/$$/fd/1) exec "$0" main.mjs' "$0"
show() { journalctl -q -D /run/log/journal/*.test -t shop --all -o json; }
until show | grep -q "the end"; do sleep 0.05; done
show`;

test("each record has its event's priority, whatever the text says", async () => {
  const dir = sandbox({
    "main.mjs": `import { init, logger } from "tracing-config";
      init({ config: { level: "debug", format: "{message}" } });
      const log = logger("shop");
      log.debug("<0>debug\\n<0>\\0<0>");
      log.warn("<0>".repeat(40_000));
      log.error("failed", Object.assign(new Error("no"), { stack: "Error: no\\n<0>at here" }));
      log.info("the end");`,
  });
  const { stdout, stderr } = await launch(dir, ["-m", "-n", "sh", "-c", SCRIPT, process.execPath], {
    command: "unshare",
  }).done;
  const records = parseLines(stdout);
  expect(records.map((it) => it.PRIORITY).join(""), stderr).toBe("74443336");
  expect(records[0].MESSAGE).toBe("<0>debug\\n<0>\\0<0>");
  expect(
    records
      .slice(1, 4)
      .map((it) => it.MESSAGE)
      .join(""),
  ).toBe("<0>".repeat(40_000));
});
