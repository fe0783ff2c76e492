import { init } from "./index.js";

init();
