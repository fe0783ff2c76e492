import { format } from "node:util";
import * as Sentry from "@sentry/node";
import debug from "debug";
import { Kafka } from "kafkajs";
import createKnex from "knex";
import { init, logger } from "tracing-config";
import { AbstractLogger, DataSource } from "typeorm";

const reported = [];
Sentry.init({
  dsn: "http://key@127.0.0.1:1/1",
  defaultIntegrations: false,
  skipOpenTelemetrySetup: true,
  sendClientReports: false,
  transport: () => ({ send: async ([, items]) => reported.push(items[0][1]), flush: async () => true }),
});
const tracker = {
  onEvent: ({ error, level, isUncaught }) =>
    error && level === "error" && !isUncaught && Sentry.captureException(error),
};
init({ layers: { tracker } });

// debug
debug.log = (...args) => logger("debug").debug(format(...args));
debug.enable("shop");
debug("shop")("hello %s", "there");

// Knex
const knex = createKnex({ client: "sqlite3", log: logger("knex") });
await knex.destroy();

// TypeORM
class TypeOrmLogger extends AbstractLogger {
  writeLog = (level, lines) =>
    [lines].flat().map(({ message }) => logger("typeorm").log(level === "query" ? "debug" : level, message));
}
const source = await new DataSource({ type: "sqljs", logger: new TypeOrmLogger("all") }).initialize();
await source.query("select 17");

// kafkajs
const logCreator =
  () =>
  ({ label, log }) =>
    logger("kafkajs").log({ ...log, level: label });
new Kafka({ brokers: [], logCreator }).logger().warn("no broker", { retries: 3 });

// Prisma. A real client has to be generated from a schema, so this stands in for one, with its query event.
const prisma = { $on: (_, listener) => listener({ query: "select 18", params: "[]", duration: 2 }) };
prisma.$on("query", ({ query, duration }) => logger("prisma").debug(query, { duration }));

logger("shop").error("declined", new RangeError("no funds: https://bank.example/?api_key=SECRET"));
await Sentry.flush();
console.error(JSON.stringify(reported.map(({ exception }) => exception.values[0])));
