// A service with no tracing code. Each order makes two queries, a call to Redis, a job and a call to another service.
module.exports = async function shop({ Fastify, pg, Redis, Queue, Worker, BullMQOtel }) {
  const { PORT, PG_PORT, REDIS_PORT, STOCK_URL } = process.env;
  const pool = new pg.Pool({ host: "127.0.0.1", port: PG_PORT, user: "postgres", max: 3 });
  const connection = { host: "127.0.0.1", port: Number(REDIS_PORT) };
  const redis = new Redis(connection);
  const options = { connection, telemetry: new BullMQOtel({ tracerName: "bullmq" }) };
  const queue = new Queue(`mail${PORT}`, options);
  new Worker(queue.name, (job) => pool.query(`select 'job', ${job.data.id}`), { ...options, concurrency: 8 });

  const app = Fastify();
  app.get("/ready", async () => "");
  app.get("/orders/:id", async (request) => {
    const id = Number(request.params.id);
    await pool.query(`select 'promise', ${id}`);
    await new Promise((resolve) =>
      pool.query(`select 'callback', ${id}`, () => redis.get(`order:${id}`).then(resolve)),
    );
    await queue.add("confirm", { id }, { removeOnComplete: true });
    return (await fetch(`${STOCK_URL}/stock/${id}`)).text();
  });
  await app.listen({ port: PORT, host: "127.0.0.1" });
};
