import { readFileSync } from "node:fs"
import { fileURLToPath } from "node:url"
import { defineConfig } from "vitest/config"

const manifest = JSON.parse(readFileSync(new URL("package.json", import.meta.url), "utf8"))

// Tests import the package by its public names, and get the source behind each.
const alias = Object.entries(manifest.exports).map(([subpath, target]) => ({
  find: new RegExp(`^${manifest.name}${subpath.slice(1)}$`),
  replacement: fileURLToPath(new URL(String(target).replace("dist", "src").replace(/\.js$/, ".ts"), import.meta.url))
}))

export default defineConfig({
  resolve: { alias },
  test: { include: ["test/**/*.test.ts"], testTimeout: 60_000, hookTimeout: 60_000, isolate: false }
})
