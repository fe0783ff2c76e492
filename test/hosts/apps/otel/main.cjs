const { Queue, Worker } = require("bullmq");
const { BullMQOtel } = require("bullmq-otel");

require("./shop.cjs")({
  Fastify: require("fastify"),
  pg: require("pg"),
  Redis: require("ioredis"),
  Queue,
  Worker,
  BullMQOtel,
});
