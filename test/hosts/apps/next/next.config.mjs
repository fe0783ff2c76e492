export default {
  output: "standalone",
  outputFileTracingIncludes: { "/*": ["./tracing.toml"] },
};
