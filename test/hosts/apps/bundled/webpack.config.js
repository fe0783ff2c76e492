export default { mode: "production", target: "node", entry: "./server.js", output: { filename: "server.cjs" } };
