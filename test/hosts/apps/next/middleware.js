import { logger } from "tracing-config";
import { total } from "./lib/cart.js";

export const config = { matcher: "/api/:path*" };

export function middleware() {
  return logger("edge").span("check", async () => {
    await null;
    total("middleware");
  });
}
