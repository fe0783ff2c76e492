import { NestFactory } from "@nestjs/core";
import { tap } from "rxjs";
import { currentSpan, init } from "tracing-config";
import { nestLogger } from "tracing-config/adapters";
import { AppModule } from "./orders.js";

init();
const app = await NestFactory.create(AppModule, { logger: nestLogger() });
app.useGlobalInterceptors({
  intercept: (_, next) => next.handle().pipe(tap({ error: (error) => currentSpan().record({ error }) })),
});
await app.listen(process.env.PORT ?? 3000, "127.0.0.1");
