import { NestFactory } from "@nestjs/core";
import { init } from "tracing-config";
import { nestLogger } from "tracing-config/adapters";
import { AppModule } from "./orders.js";

init();
const app = await NestFactory.create(AppModule, { logger: nestLogger() });
await app.listen(process.env.PORT ?? 3000, "127.0.0.1");
