import { readFileSync } from "node:fs"
import { availableParallelism } from "node:os"
import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const manifest = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"))

// Tests import the package by its public names, and get the source behind each.
const alias = Object.entries(manifest.exports).map(([subpath, target]) => ({
  find: new RegExp(`^${manifest.name}${subpath.slice(1)}$`),
  replacement: fileURLToPath(new URL(String(target).replace("dist", "src").replace(/\.js$/, ".ts"), import.meta.url))
}))

// A child process cannot run TypeScript, so the module that starts the PDF reader comes from the build.
const sandbox = {
  find: /^\.\/sandbox\.js$/,
  replacement: fileURLToPath(new URL("dist/attachments/pdf/sandbox.js", import.meta.url))
}

export default defineConfig({
  resolve: { alias: [...alias, sandbox] },
  // Most tests wait on sockets and child processes, so no core needs to be left free, as it is by default.
  test: {
    maxWorkers: availableParallelism(),
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    isolate: false
  }
})
