import { logger } from "tracing-config";

const log = logger(import.meta);

export const add = (n) => log.span("add", () => log.info("added", { n }));
