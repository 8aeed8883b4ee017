import { execFile } from "node:child_process"
import { mkdirSync, readFileSync, writeFileSync } from "node:fs"
import { join } from "node:path"
import { promisify } from "node:util"
import { Effect } from "effect"
import { answer } from "../support/replies.js"
import { serve } from "../support/server.js"

export const manifest = JSON.parse(readFileSync("package.json", "utf8"))
export const readme = readFileSync("README.md", "utf8")
export const tools = ["typescript", "@types/node"].map((tool) => `${tool}@${manifest.devDependencies[tool]}`)

export const run = (command, args, options = {}) =>
  promisify(execFile)(command, args, options).then(
    ({ stdout }) => stdout,
    (failure) => Promise.reject(new Error(`${failure.message}\n${failure.stdout}`))
  )

/** Makes an empty project, and installs these packages in it. */
export const project = async (cwd, packages) => {
  mkdirSync(cwd)
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ private: true, type: "module" }))
  await run("npm", ["install", "--prefer-offline", "--no-audit", "--ignore-scripts=false", ...packages], { cwd })
  return cwd
}

/** Compiles these programs, and checks all declarations that they reach. */
export const compile = (cwd, programs) => {
  for (const [name, code] of Object.entries(programs)) writeFileSync(join(cwd, name), code)
  const compilerOptions = { strict: true, skipLibCheck: false, module: "nodenext", target: "es2022", types: ["node"] }
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions, files: Object.keys(programs) }))
  return run("npx", ["tsc"], { cwd })
}

export const readmeProgram = /```ts\n([^]*?)```/.exec(readme)[1]

/** The settings for two providers that are played by one server on loopback. */
export const providers = Effect.map(
  serve((request, res) => answer(request, res, { text: "Bernina" })),
  ({ url }) => ({
    ...{ ANTHROPIC_BASE_URL: `${url}/v1`, ANTHROPIC_API_KEY: "test" },
    ...{ OPENAI_BASE_URL: `${url}/v1`, OPENAI_API_KEY: "test" }
  })
)
