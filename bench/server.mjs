// Fastify with its request logging (two lines a request) going to a contender, or with no logger.
import Fastify from "fastify";
import { fastifyLogger } from "../dist/http.js";
import { contenders } from "./contenders.mjs";

const [contender, file] = process.argv.slice(2);
const opened = await contenders[contender](file);
const app = Fastify({ loggerInstance: contender === "tracing-config" ? fastifyLogger(opened.log) : opened.log });
app.get("/", async () => ({ hello: "world" }));
console.log(await app.listen({ host: "127.0.0.1", port: 0 }));

process.stdin.resume().on("end", async () => {
  await app.close();
  await opened.close();
});
