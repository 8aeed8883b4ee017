import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Stream } from "effect"
import { Embedder, EngineError, TestEmbedder } from "effect-switchyard"
import { embedderAt, embedding, firstElements, numbered, textsIn, vectorOf } from "../support/embeddings.js"
import { sendJson, serve, until } from "../support/server.js"

const together = { concurrency: "unbounded", batching: true }
const sizes = Effect.map(TestEmbedder.requests, (requests) => requests.map(({ texts }) => texts.length))

it.effect.each([
  ["", "RequestError", /index 2 is empty/],
  [" \n", "RequestError", /index 2 is empty/],
  [undefined, "RequestError", /index 2 is not a string/],
  ["a ".repeat(101), "ContextOverflowError", /index 2 is longer than the 100 tokens/]
])("a bad text is named before any request: %#", ([text, _tag, message]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(Embedder.embed(["a", "b ".repeat(100), text]))
    expect(error).toMatchObject({ _tag, textIndex: 2, message: expect.stringMatching(message) })
    expect((yield* Embedder.embed([])).vectors).toEqual([])
    expect(yield* sizes).toEqual([])
  }).pipe(Effect.provide(TestEmbedder.layer({ contextWindow: 100, textsPerRequest: 1 })))
)

it.scopedLive("batched single calls share requests by their options, and their usage adds up", () =>
  Effect.gen(function* () {
    const server = yield* serve(embedding)
    const results = yield* Effect.forEach(
      numbered(150),
      (text, index) => Embedder.embed([text], { purpose: index < 140 ? "document" : "query" }),
      together
    ).pipe(Effect.provide(embedderAt(server, "google/gemini-embedding-001")))
    expect(server.requests.map((request) => textsIn(request).length).sort()).toEqual([10, 100, 40])
    expect(results.flatMap(firstElements)).toEqual([...results.keys()])
    expect(results.reduce((sum, { usage }) => sum + usage.inputTokens, 0)).toBe(1500)
    expect(results.reduce((sum, { cost }) => sum + cost.total, 0)).toBeCloseTo(1500 * 0.15e-6, 12)
  })
)

it.scopedLive.each([true, false])("a bad text fails only its own call of a batch (server names it: %s)", (names) =>
  Effect.gen(function* () {
    const server = yield* serve((request, res) => {
      const at = textsIn(request).indexOf("long")
      const message = `${names ? `Invalid 'input[${at}]': ` : ""}maximum input length is 8192 tokens.`
      return at < 0 ? embedding(request, res) : sendJson(res, { error: { message } }, 400)
    })
    const outcomes = yield* Effect.forEach(
      ["a 1", "long", "", "b 2", "long", "c 3"],
      (text) => Effect.match(Embedder.embed(text), { onSuccess: firstElements, onFailure: ({ _tag }) => _tag }),
      together
    ).pipe(Effect.provide(embedderAt(server)))
    expect(outcomes).toEqual([[1], "ContextOverflowError", "RequestError", [2], "ContextOverflowError", [3]])
  })
)

it.scopedLive.each([[["a"]], [["a", "b"]]])("interrupting a call for %j closes its connection", ([texts]) =>
  Effect.gen(function* () {
    const server = yield* serve(() => undefined)
    yield* Effect.gen(function* () {
      const call = yield* Effect.fork(Embedder.embed(texts))
      yield* until(() => server.requests.length === 1)
      yield* Fiber.interrupt(call)
      yield* until(() => server.sockets.size === 0)
    }).pipe(Effect.provide(embedderAt(server)))
  })
)

const ownEmbedder = (send) =>
  Layer.succeed(
    Embedder.Embedder,
    Embedder.make({ model: { provider: "own", model: "own", textsPerRequest: 2 }, concurrency: 3, send })
  )
const answerTo = (texts) => ({
  provider: "own",
  model: "own",
  vectors: texts.map((text) => Float32Array.from(vectorOf(text))),
  usage: { inputTokens: 1 },
  warnings: []
})

it.live("no more requests run at once than the concurrency", () =>
  Effect.gen(function* () {
    let [running, most] = [0, 0]
    const send = ({ texts }) =>
      Effect.sync(() => (most = Math.max(most, ++running))).pipe(
        Effect.zipRight(Effect.sleep(5)),
        Effect.map(() => (running--, answerTo(texts)))
      )
    yield* Effect.provide(Embedder.embed(numbered(20)), ownEmbedder(send))
    expect(most).toBe(3)
  })
)

it.live("a stream gives the slow slices before a failure, in order", () =>
  Effect.gen(function* () {
    const send = ({ texts }) =>
      texts[0] === "text 4"
        ? new EngineError.QuotaError({ message: "Out of money" })
        : Effect.delay(Effect.succeed(answerTo(texts)), texts[0] === "text 0" ? 20 : 5)
    const seen = []
    const error = yield* Embedder.stream(numbered(8)).pipe(
      Stream.runForEach((slice) => Effect.sync(() => seen.push([slice.offset, ...firstElements(slice)]))),
      Effect.flip,
      Effect.provide(ownEmbedder(send))
    )
    expect([...seen, error._tag]).toEqual([[0, 0, 1], [2, 2, 3], "QuotaError"])
  })
)

it.effect("a defect of an embedder reaches a single call as a defect", () =>
  Effect.gen(function* () {
    const call = Effect.catchAllDefect(Embedder.embed("a"), Effect.succeed)
    expect(
      yield* Effect.provide(
        call,
        ownEmbedder(() => Effect.die("bug"))
      )
    ).toBe("bug")
  })
)

it.effect("the test embedder puts texts that share words near each other", () =>
  Effect.gen(function* () {
    const [query, near, far] = (yield* Embedder.embed(["night train", "The night train leaves", "Fares"])).vectors
    expect(Embedder.similarity(query, near)).toBeCloseTo(Math.SQRT1_2)
    expect([Embedder.similarity(query, far), Embedder.similarity([0, 0], [1, 2])]).toEqual([0, 0])
    expect(() => Embedder.similarity(query, [1])).toThrow(RangeError)
  }).pipe(Effect.provide(TestEmbedder.layer()))
)
