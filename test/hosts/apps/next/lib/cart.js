import { logger } from "tracing-config";

const log = logger(import.meta);

export function total(where) {
  log.info("totalled", { where });
  return 1250;
}
