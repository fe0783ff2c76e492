import { init } from "tracing-config";
import { add } from "./+cart.js";

init();
for (let n = 0; n < 5000; n++) add(n);
