// The CPU time and peak memory of embedding 100,000 texts, beside OpenAI's SDK. Each client has a process of its own.
import { execFile } from "node:child_process"
import { once } from "node:events"
import { createServer } from "node:http"
import { json } from "node:stream/consumers"
import { promisify } from "node:util"

const TEXTS = 100_000
const DIMENSIONS = 1536
const MODEL = "text-embedding-3-small"
const ROUNDS = 3

const clients = {
  async Switchyard(baseUrl) {
    const Effect = await import("effect/Effect")
    const { Embedder, Providers } = await import("effect-switchyard")
    const NodeTransport = await import("effect-switchyard/NodeTransport")
    return (texts) =>
      Embedder.embed(texts).pipe(
        Effect.map(({ vectors }) => vectors),
        Effect.provide(Providers.embedder(`openai/${MODEL}`, { apiKey: "none", baseUrl })),
        Effect.provide(NodeTransport.layer()),
        Effect.runPromise
      )
  },
  async "OpenAI's SDK"(baseURL) {
    const sdk = new (await import("openai")).OpenAI({ apiKey: "none", baseURL })
    return async (texts) => {
      const vectors = []
      for (let at = 0; at < texts.length; at += 2048) {
        const { data } = await sdk.embeddings.create({ model: MODEL, input: texts.slice(at, at + 2048) })
        vectors.push(...data.map(({ embedding }) => embedding))
      }
      return vectors
    }
  }
}

const measure = async (name, baseUrl) => {
  const embed = await clients[name](baseUrl)
  const texts = Array.from({ length: TEXTS }, (_, index) => `Train ${index} leaves Basel for Bern from platform 7.`)
  const [memory, cpu] = [process.memoryUsage.rss(), process.cpuUsage()]
  const vectors = await embed(texts)
  const { user, system } = process.cpuUsage(cpu)
  if (vectors.length !== TEXTS || vectors.some(({ length }) => length !== DIMENSIONS)) throw new Error("Wrong vectors")
  const peak = process.resourceUsage().maxRSS * 1024
  console.log(JSON.stringify({ seconds: (user + system) / 1e6, peak, growth: peak - memory }))
}

const compare = async (names) => {
  const floats = Float32Array.from({ length: DIMENSIONS }, (_, index) => Math.sin(index) / 28)
  const embedding = Buffer.from(floats.buffer).toString("base64")
  const server = createServer(async (request, response) => {
    const data = (await json(request)).input.map((_, index) => ({ object: "embedding", index, embedding }))
    response.setHeader("content-type", "application/json")
    response.end(JSON.stringify({ data, model: MODEL, usage: { prompt_tokens: 14 * data.length } }))
  })
  await once(server.listen(0, "127.0.0.1"), "listening")
  const baseUrl = `http://127.0.0.1:${server.address().port}/v1`
  const own = TEXTS * floats.byteLength
  for (const name of names) {
    const runs = []
    for (let round = 0; round < ROUNDS; round++) {
      const args = ["--max-old-space-size=4096", process.argv[1], name, baseUrl]
      runs.push(JSON.parse((await promisify(execFile)(process.execPath, args)).stdout))
    }
    const median = (field) => runs.map((run) => run[field]).sort((a, b) => a - b)[ROUNDS >> 1]
    const size = (field) => `${Math.round(median(field) / 1e6)} MB (${(median(field) / own).toFixed(2)} × the vectors)`
    console.log(`${name}: ${median("seconds").toFixed(1)} s of CPU, peak ${size("peak")}, growth ${size("growth")}`)
  }
  server.close()
}

const [name, baseUrl] = process.argv.slice(2)
await (baseUrl ? measure(name, baseUrl) : compare(name ? [name] : Object.keys(clients)))
