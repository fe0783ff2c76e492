// What the build gives portable code on the web.

/** `#node/PATH` is `src/PATH` on Node, and an empty module here. A type that `needsNode` imports its Node half this way. */
declare module "#node/*";

/** The build bundles whatever is required. */
declare function require(name: string): unknown;
