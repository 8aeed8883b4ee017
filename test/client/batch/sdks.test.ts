// The same job through Switchyard and through each vendor's SDK, against one server.
import AnthropicSdk from "@anthropic-ai/sdk"
import { expect, it } from "@effect/vitest"
import { GoogleGenAI } from "@google/genai"
import { Effect } from "effect"
import { Batch } from "effect-switchyard"
import OpenAiSdk, { toFile } from "openai"
import { batchEngine, batchService } from "../../support/batches.js"
import { collect, KEY } from "../../support/engines.js"
import { temporaryFolder } from "../../support/folder.js"

const HEADERS = /^(authorization|x-api-key|x-goog-api-key|anthropic-(version|beta)|x-goog-upload-.*)$/

const formOf = async ({ text, headers }) => {
  const form = await new Response(text, { headers: { "content-type": headers["content-type"] } }).formData()
  const file = form.get("file")
  return { fields: [...form.keys()].sort(), purpose: form.get("purpose"), name: file.name, content: await file.text() }
}

const trafficOf = (server) =>
  Effect.promise(() =>
    Promise.all(
      server.requests.map(async (request) => ({
        line: `${request.method} ${request.url}`,
        headers: Object.fromEntries(Object.entries(request.headers).filter(([name]) => HEADERS.test(name))),
        body: request.headers["content-type"]?.startsWith("multipart")
          ? await formOf(request)
          : (request.body ?? request.text)
      }))
    )
  )

const expectSame = (name, options, viaSdk) =>
  Effect.gen(function* () {
    const [ours, theirs] = [yield* batchService(), yield* batchService()]
    ours.state = theirs.state = "running"
    yield* Effect.gen(function* () {
      const handle = yield* Batch.submit([{ id: "a", prompt: "Grüezi" }])
      yield* Batch.cancel(handle)
      yield* collect(Batch.results(handle))
    }).pipe(Effect.provide(batchEngine(ours, name, { maxTokens: 100, cache: false, ...options(ours) })))
    yield* Effect.promise(() => viaSdk(theirs.url, ours))
    expect(yield* trafficOf(ours)).toEqual(yield* trafficOf(theirs))
  })

it.scopedLive("Anthropic", () =>
  expectSame(
    "anthropic",
    () => ({}),
    async (baseURL) => {
      // Like our calls, our batches use the older version of the API by default, which has its own header for the key.
      const defaultHeaders = { "anthropic-version": "2023-06-01", "x-api-key": KEY, authorization: null }
      const { batches } = new AnthropicSdk({ baseURL, apiKey: KEY, authToken: null, defaultHeaders }).messages
      const thinking = { type: "adaptive", display: "summarized" }
      const messages = [{ role: "user", content: [{ type: "text", text: "Grüezi" }] }]
      const { id } = await batches.create({
        requests: [{ custom_id: "a", params: { model: "claude-sonnet-5-5", max_tokens: 100, messages, thinking } }]
      })
      await batches.cancel(id)
      await batches.retrieve(id)
      for await (const { custom_id } of await batches.results(id)) expect(custom_id).toBe("a")
    }
  )
)

// The SDKs leave the lines of a file to their user, so the body of a line is ours. Batch.test.ts holds it to chat's.
it.scopedLive.each([
  ["responses", "/v1/responses"],
  ["completions", "/v1/chat/completions"]
])("OpenAI on %s", ([name, endpoint]) =>
  expectSame(
    name,
    () => ({}),
    async (url, ours) => {
      const client = new OpenAiSdk({ baseURL: `${url}/v1`, apiKey: KEY })
      const line = { custom_id: "a", method: "POST", url: endpoint, body: ours.batches[0].requests[0].body }
      const file = await toFile(Buffer.from(`${JSON.stringify(line)}\n`), "batch.jsonl")
      const uploaded = await client.files.create({ file, purpose: "batch" })
      const { id } = await client.batches.create({ input_file_id: uploaded.id, endpoint, completion_window: "24h" })
      await client.batches.cancel(id)
      await client.batches.retrieve(id)
      await (await client.files.content((await client.batches.retrieve(id)).output_file_id)).text()
    }
  )
)

it.scopedLive("Gemini", () =>
  Effect.flatMap(temporaryFolder, (folder) =>
    expectSame(
      "gemini",
      ({ url }) => ({ baseUrl: `${url}/v1beta` }),
      async (baseUrl, ours) => {
        const { batches, files } = new GoogleGenAI({
          apiKey: KEY,
          vertexai: false,
          httpOptions: { baseUrl, apiVersion: "v1beta" }
        })
        const file = new Blob([`${JSON.stringify({ key: "a", request: ours.batches[0].requests[0].body })}\n`])
        const uploaded = await files.upload({ file, config: { mimeType: "application/jsonl" } })
        const config = { displayName: "switchyard" }
        const { name } = await batches.create({ model: "gemini-3.8-flash", src: uploaded.name, config })
        await batches.cancel({ name })
        await batches.get({ name })
        await files.download({ file: (await batches.get({ name })).dest.fileName, downloadPath: `${folder}/out.jsonl` })
      }
    )
  )
)
