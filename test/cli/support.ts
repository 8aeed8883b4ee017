import { spawn } from "node:child_process"
import { once } from "node:events"
import { readFileSync } from "node:fs"
import { resolve } from "node:path"
import { Effect } from "effect"
import { vi } from "vitest"
import { addressesOf, saying } from "../gateway/support.js"
import { KEY } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { serve } from "../support/server.js"

const BIN = resolve(JSON.parse(readFileSync("package.json", "utf8")).bin.switchyard)
const KEYS = { ANTHROPIC_API_KEY: KEY, OPENAI_API_KEY: KEY, DEEPSEEK_API_KEY: KEY }

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`

/** The built command in an empty folder, with a clean environment and a fake server for every provider. */
export const command = (handle = saying({ text: "Hello." })) =>
  Effect.gen(function* () {
    const [upstream, folder] = [yield* serve(handle), yield* temporaryFolder]
    const children = []
    yield* Effect.addFinalizer(() => Effect.sync(() => children.forEach((child) => child.kill("SIGKILL"))))

    /** With `terminal`, util-linux's `script` gives it one, and both streams arrive as `stdout`. */
    const start = (args, { settings, terminal } = {}) => {
      const env = { PATH: process.env.PATH, XDG_CONFIG_HOME: folder, ...addressesOf(upstream), ...KEYS, ...settings }
      const words = [process.execPath, BIN, ...args]
      const line = `stty cols 100; exec ${words.map(quoted).join(" ")}`
      const [program, ...rest] = terminal ? ["script", "-qec", line, "/dev/null"] : words
      const child = spawn(program, rest, { env, cwd: folder })
      children.push(child)
      child.stdin.on("error", () => undefined)
      const seen = { stdout: "", stderr: "" }
      for (const name of ["stdout", "stderr"])
        child[name].setEncoding("utf8").on("data", (text) => (seen[name] += text))
      return {
        child,
        ended: once(child, "close").then(([code]) => ({ code, ...seen })),
        shows: (pattern) =>
          vi.waitFor(() => pattern.exec(seen.stdout + seen.stderr) ?? Promise.reject(new Error(JSON.stringify(seen))), {
            timeout: 30_000,
            interval: 10
          })
      }
    }
    const run = (args, { input, ...options } = {}) => {
      const { child, ended } = start(args, options)
      if (!options.terminal) child.stdin.end(input)
      return ended
    }
    return { upstream, folder, start, run }
  })
