import { total } from "../../../lib/cart.js";

export const dynamic = "force-dynamic";

export function GET() {
  return Response.json(total("route handler"));
}
