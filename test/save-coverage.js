// A set-up file for `npm run coverage`. vitest ends its processes with a signal, at which Node would save no coverage.
import { takeCoverage } from "node:v8";
import { afterAll } from "vitest";

afterAll(() => takeCoverage());
