import base from "../../vitest.config.js"

const MINUTES = 60_000

// The first run downloads programs and a model in a hook. Files run one at a time, since they share the cache and the cores.
export default {
  ...base,
  test: {
    include: ["test/local/**/*.local.ts"],
    testTimeout: 5 * MINUTES,
    hookTimeout: 30 * MINUTES,
    fileParallelism: false,
    reporters: "verbose"
  }
}
