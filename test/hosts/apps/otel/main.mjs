import { Queue, Worker } from "bullmq";
import { BullMQOtel } from "bullmq-otel";
import Fastify from "fastify";
import Redis from "ioredis";
import pg from "pg";
import shop from "./shop.cjs";

await shop({ Fastify, pg, Redis, Queue, Worker, BullMQOtel });
