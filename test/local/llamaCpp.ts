// llama.cpp's own server with SmolLM2-135M-Instruct, a real model that is small enough for any machine.
import { spawn, spawnSync } from "node:child_process"
import { once } from "node:events"
import { existsSync } from "node:fs"
import { createServer } from "node:net"
import { join } from "node:path"
import { setTimeout } from "node:timers/promises"
import { fileURLToPath } from "node:url"
import { CACHE, run, venv } from "./python.js"

export const MODEL = "smollm2"
export const CONTEXT_WINDOW = 2048

/** SmolLM2's own chat template has no tools, and llama.cpp then drops them in silence. */
export const TOOL_TEMPLATE = ["--chat-template-file", fileURLToPath(new URL("tools.jinja", import.meta.url))]

const succeeds = (program: string) => spawnSync(program, ["--version"]).status === 0

/** The server on the PATH, or else conda-forge's build of it, which is installed once. */
const serverProgram = async () => {
  if (succeeds("llama-server")) return "llama-server"
  const folder = join(CACHE, "llama.cpp")
  const program = join(folder, "bin", "llama-server")
  if (existsSync(program)) return program
  if (!succeeds("micromamba")) throw new Error("The local tests need llama-server or micromamba on the PATH.")
  await run("micromamba", [
    "create",
    "--quiet",
    "--yes",
    "--prefix",
    folder,
    "-c",
    "conda-forge",
    "llama.cpp=9222=cpu*"
  ])
  return program
}

/** The model's makers publish no GGUF file of it, so their weights are converted once. */
const modelFile = async () => {
  const file = join(CACHE, `${MODEL}.gguf`)
  if (existsSync(file)) return file
  const { python } = await venv("gguf", [
    "gguf==0.19.0",
    "huggingface_hub==2.8.0",
    "safetensors==0.8.0",
    "ml_dtypes==0.7.0"
  ])
  await run(python, ["test/local/fixtures/to_gguf.py", "HuggingFaceTB/SmolLM2-135M-Instruct", file])
  return file
}

const freePort = async () => {
  const probe = createServer().listen(0, "127.0.0.1")
  await once(probe, "listening")
  const { port } = probe.address()
  await once(probe.close(), "close")
  return port
}

/**
 * Starts the server on a free loopback port, with `flags` such as `TOOL_TEMPLATE` or `["--embeddings"]`, and installs it
 * first if it must. Call it in `beforeAll`, and `stop` in `afterAll`.
 */
export const startLlamaCpp = async (flags: ReadonlyArray<string> = []) => {
  const [binary, weights] = [await serverProgram(), await modelFile()]
  const port = await freePort()
  const url = `http://127.0.0.1:${port}`
  // One thread is enough for this model, and more of them stall each other on a busy machine. Without sampling,
  // it gives the same answers in every run.
  const settings = {
    model: weights,
    alias: MODEL,
    host: "127.0.0.1",
    port,
    "ctx-size": CONTEXT_WINDOW,
    parallel: 1,
    temp: 0,
    threads: 1
  }
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)])
  const child = spawn(binary, [...args, "--jinja", "--offline", ...flags], { stdio: ["ignore", "ignore", "pipe"] })
  const closed = once(child, "close")
  let log = ""
  child.stderr.setEncoding("utf8").on("data", (text) => (log += text))
  const stop = async () => {
    child.kill("SIGKILL")
    await closed
  }

  const isHealthy = () =>
    fetch(`${url}/health`).then(
      ({ ok }) => ok,
      () => false
    )
  const deadline = Date.now() + 120_000
  while (!(await isHealthy())) {
    if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
      await stop()
      throw new Error(`llama.cpp did not start:\n${log}`)
    }
    await setTimeout(100)
  }
  return { url, baseUrl: `${url}/v1`, log: () => log, stop }
}
