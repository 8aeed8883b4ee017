import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Embedder } from "effect-switchyard"
import OpenAI from "openai"
import { command } from "../cli/support.js"
import { embedderAt } from "../support/embeddings.js"
import { MODEL, startLlamaCpp } from "./llamaCpp.js"

let server
beforeAll(async () => {
  server = await startLlamaCpp(["--embeddings", "--pooling", "mean"])
})
afterAll(() => server?.stop())

const TEXTS = ["The train leaves the station at noon.", "The train departs at midday.", "def add(a, b): return a + b"]
const embed = (texts, options) =>
  Effect.provide(Embedder.embed(texts, options), embedderAt(server, `llamacpp/${MODEL}`))

it.live("the vectors and tokens are those that OpenAI's SDK reads, and like texts are near", () =>
  Effect.gen(function* () {
    const { vectors, usage } = yield* embed(TEXTS)
    const sdk = new OpenAI({ apiKey: "none", baseURL: server.baseUrl })
    const theirs = yield* Effect.promise(() => sdk.embeddings.create({ model: MODEL, input: TEXTS }))
    expect(vectors.map((vector) => [...vector])).toEqual(theirs.data.map(({ embedding }) => embedding))
    expect(usage).toEqual({ inputTokens: theirs.usage.prompt_tokens })
    expect(Embedder.similarity(vectors[0], vectors[1])).toBeGreaterThan(Embedder.similarity(vectors[0], vectors[2]))
  })
)

it.live.each([600, 3000])("a text of %i words is named as too long", (words) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(embed([...TEXTS, "train ".repeat(words), "Basel"]))
    expect(error).toMatchObject({ _tag: "ContextOverflowError", textIndex: 3 })
  })
)

it.live("the server ignores dimensions, and a warning says so", () =>
  Effect.map(embed(TEXTS[0], { dimensions: 64 }), ({ warnings }) => expect(warnings.join()).toContain("576, not 64"))
)

it.scopedLive("the command embeds", () =>
  Effect.gen(function* () {
    const { run } = yield* command()
    const options = { input: JSON.stringify(TEXTS[0]), settings: { LLAMACPP_BASE_URL: server.baseUrl } }
    const { stdout } = yield* Effect.promise(() => run(["embed", "-m", `llamacpp/${MODEL}`], options))
    expect(Float32Array.from(JSON.parse(stdout).embedding)).toEqual((yield* embed(TEXTS[0])).vectors[0])
  })
)
