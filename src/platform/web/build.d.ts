// What the build gives portable code on the web.

/** `#node/PATH` is `src/PATH` on Node, and an empty module here. */
declare module "#node/*";

/** The build bundles whatever is required. */
declare function require<T>(name: string): T;
