// The gateways under test. Each is one process on one core, checks a key of its own, and logs every request.
import { spawn } from "node:child_process"
import { createHash } from "node:crypto"
import { once } from "node:events"
import { readFileSync, writeFileSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { Effect } from "effect"
import { venv } from "../../local/python.js"
import { temporaryFolder } from "../../support/folder.js"

const LITELLM = "1.108.22"

export const KEY = "sk-a-benchmark-key"
export const MODEL = "deepseek/deepseek-v4-pro"

const freePort = async () => {
  const server = createServer().listen(0, "127.0.0.1")
  await once(server, "listening")
  const { port } = server.address()
  await once(server.close(), "close")
  return String(port)
}

/** What Linux knows of a process: its CPU time in milliseconds, and its peak resident memory in MB. */
const figuresOf = (pid) => ({
  cpu: () => {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11, 13)
    return (Number(user) + Number(system)) * 10
  },
  peak: () => (Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) * 1024) / 1e6
})

const start = (name, command, config, env) =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    const port = yield* Effect.promise(freePort)
    // JSON is also YAML, which LiteLLM reads.
    const file = join(folder, "config.yaml")
    writeFileSync(file, JSON.stringify(config))
    const words = ["-c", "0", ...command, "--host", "127.0.0.1", "--port", port, "--config", file]
    const child = yield* Effect.acquireRelease(
      Effect.sync(() =>
        spawn("taskset", words, {
          env: { PATH: process.env.PATH, HOME: folder, DEEPSEEK_API_KEY: "the-servers-key", ...env },
          stdio: ["ignore", "pipe", "pipe"]
        })
      ),
      (child) => Effect.sync(() => child.kill("SIGKILL"))
    )
    let output = ""
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => (output = (output + text).slice(-2000)))
    const base = `http://127.0.0.1:${port}`
    yield* Effect.promise(async () => {
      while (!(await fetch(`${base}/v1/models`, { headers: { authorization: `Bearer ${KEY}` } }).catch(() => false))) {
        if (child.exitCode !== null) throw new Error(`${name} did not start:\n${output}`)
        await sleep(200)
      }
    })
    return { name, url: `${base}/v1/chat/completions`, ...figuresOf(child.pid) }
  })

/** With a `store`, the key has a budget that is kept there. */
export const switchyard = (upstream, store) => {
  const hash = `sha256:${createHash("sha256").update(KEY).digest("hex")}`
  return start(
    store ? "Switchyard, budget in SQLite" : "Switchyard",
    [process.execPath, "dist/bin/switchyard.js", "serve"],
    { version: 1, store, keys: { bench: { hash, ...(store && { budget: { usd: 1e6 } }) } } },
    { DEEPSEEK_BASE_URL: upstream }
  )
}

export const liteLlm = (upstream) =>
  Effect.flatMap(
    Effect.promise(() => venv("litellm", [`litellm[proxy]==${LITELLM}`])),
    ({ bin }) =>
      start(
        `LiteLLM ${LITELLM}`,
        [bin("litellm"), "--telemetry", "False"],
        {
          model_list: [{ model_name: MODEL, litellm_params: { model: MODEL, api_base: upstream } }],
          general_settings: { master_key: KEY }
        },
        {
          // It would otherwise fetch these lists from the internet.
          LITELLM_LOCAL_MODEL_COST_MAP: "True",
          LITELLM_LOCAL_ANTHROPIC_BETA_HEADERS: "True",
          LITELLM_LOCAL_AUTOROUTER_PRESETS: "True",
          LITELLM_LOCAL_BLOG_POSTS: "True",
          LITELLM_LOCAL_POLICY_TEMPLATES: "True",
          LITELLM_MODE: "PRODUCTION"
        }
      )
  )
