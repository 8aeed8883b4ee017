// Bundles the command. It starts faster than from separate modules, and @effect/cli stays a development dependency.
import { build } from "esbuild"
import { readFileSync, rmSync } from "node:fs"
import { dirname } from "node:path"

const { bin, dependencies } = JSON.parse(readFileSync("package.json", "utf8"))
const outdir = dirname(bin.switchyard)

rmSync(outdir, { recursive: true, force: true })
await build({
  // The PDF reader starts the other two by their file names.
  entryPoints: {
    switchyard: "src/cli/main.ts",
    pdfProcess: "src/attachments/pdf/pdfProcess.ts",
    pdfWorker: "src/attachments/pdf/pdfWorker.ts"
  },
  outdir,
  bundle: true,
  // Each dynamic import becomes a file of its own, so a document reader loads only when it is needed.
  splitting: true,
  // These are installed with the package anyway. The older MCP SDK is never loaded, since the newer one is bundled.
  external: [...Object.keys(dependencies), "@modelcontextprotocol/sdk"],
  format: "esm",
  platform: "node",
  target: "node20",
  minify: true,
  // CommonJS code in the bundle needs `require` for Node's own modules.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);'
  },
  logLevel: "warning"
})
