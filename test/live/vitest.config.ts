import base from "../../vitest.config.js"

export default { ...base, test: { include: ["test/live/*.live.ts"], testTimeout: 300_000, reporters: "verbose" } }
