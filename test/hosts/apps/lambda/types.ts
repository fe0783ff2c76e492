import type { Context, Handler, SQSEvent } from "aws-lambda";
import { traceLambda } from "tracing-config/adapters";

const typed: Handler<SQSEvent, number> = (event, _context, callback) => callback(null, event.Records.length);
export const wrapped: Handler<SQSEvent, number> = traceLambda(typed);
export const inferred = traceLambda(async (_event: SQSEvent, context: Context) => context.functionName.length);
