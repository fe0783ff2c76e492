import Fastify from "fastify";
import { init, logger } from "tracing-config";
import { pinoLogger } from "tracing-config/adapters";

init();
const app = Fastify({ loggerInstance: pinoLogger(logger("http"), { redact: ["user.pin"] }) });

app.get("/", async (request) => request.log.info({ user: { name: "ada", pin: 4242 } }, "hello"));
app.get("/broken", async () => {
  throw new Error("boom", { cause: new Error("why") });
});
app.register(
  async (own) =>
    own.get("/own", async () => {
      throw Object.assign(new Error("mine"), { card: "4242" });
    }),
  { logSerializers: { err: (error: Error) => `failed: ${error.message}` } },
);
await app.listen({ port: Number(process.env.PORT), host: "127.0.0.1" });
