import { total } from "../lib/cart.js";
import { Buy } from "./buy.js";

export const dynamic = "force-dynamic";

export default function Page() {
  return <Buy cents={total("server component")} />;
}
