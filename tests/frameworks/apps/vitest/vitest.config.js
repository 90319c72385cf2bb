export default { resolve: { alias: { "@": import.meta.dirname } }, test: { testTimeout: 60_000 } };
