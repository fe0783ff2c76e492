// What the tests of `rotating_file` share.
import { filesIn, ROTATING, sandbox, toml } from "../../helpers.js";

export const setUp = (keys, files = {}) => sandbox({ "tracing.toml": toml(`${ROTATING}\n${keys}`), ...files });
export const line = (n) => `${JSON.stringify({ fields: { n } })}\n`;
export const indexes = (dir) =>
  filesIn(`${dir}/logs`)
    .flatMap((name) => /\.(\d+)\.log/.exec(name)?.[1] ?? [])
    .map(Number);
