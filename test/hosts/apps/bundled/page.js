import { init } from "tracing-config";
import { add } from "./+cart.js";

init({ config: { level: "info" } });
add(1);
