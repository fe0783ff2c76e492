// The service that server.mjs calls. It never mentions logging: `register` and tracing.toml give it all that it has.
import { createServer } from "node:http";

const server = createServer((req, res) => {
  console.log("counting", req.url.split("/").at(-1));
  res.end("3");
});

server.listen(0, "127.0.0.1", () => process.send(server.address().port));
process.on("disconnect", () => process.exit());
