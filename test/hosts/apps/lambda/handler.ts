import type { APIGatewayProxyHandlerV2 } from "aws-lambda";
import { init, logger } from "tracing-config";
import { traceLambda } from "tracing-config/adapters";

init();
const log = logger("checkout");

export const handler: APIGatewayProxyHandlerV2 = traceLambda(async (event) => {
  log.info("charged", { path: event.rawPath });
  return { statusCode: 200 };
});
