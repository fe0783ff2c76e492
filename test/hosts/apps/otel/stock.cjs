require("node:http")
  .createServer((_, res) => res.end("in stock"))
  .listen(process.env.PORT, "127.0.0.1");
