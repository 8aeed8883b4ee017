import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Batch, Policy } from "effect-switchyard"
import { batchEngine, batchService } from "../support/batches.js"
import { collect, engineAt } from "../support/engines.js"
import { sendJson } from "../support/server.js"

const job = (ids, options) => Array.from(ids, (id) => ({ id, prompt: "Which pass?", options }))
const retry = Policy.retry({ initialDelay: 1 })
const priced = { entry: { pricing: { input: 0, output: 1000 } } }

it.scopedLive("retry repeats only the request that failed, also through a rate limit and a fallback", () =>
  Effect.gen(function* () {
    let count = 0
    const server = yield* batchService({
      intercept: (_, res) => ++count % 2 === 1 && sendJson(res, { error: { message: "Busy" } }, 503)
    })
    const engine = Policy.fallback([batchEngine(server, "responses").pipe(Policy.rateLimit({ requestsPerMinute: 1 }))])
    const results = yield* Batch.submit(job("ab"), { maxRequests: 1 }).pipe(
      Effect.flatMap((handle) => collect(Batch.results(handle))),
      Effect.provide(retry(engine))
    )
    expect(results.map(({ response }) => response.content)).toEqual(["To a", "To b"])
    expect([server.uploads.length, server.batches.length]).toEqual([2, 2])
  })
)

it.scopedLive("a batch that may have been created is not sent again, and is charged", () =>
  Effect.gen(function* () {
    const server = yield* batchService({ intercept: (_, res) => res.destroy() })
    const engine = batchEngine(server, "anthropic", priced).pipe(retry, Policy.budget({ usd: 1 }))
    const [error, { spent }] = yield* Effect.provide(
      Effect.all([Effect.flip(Batch.submit(job("a", { maxTokens: 100 }))), Policy.spending]),
      engine
    )
    expect(error).toMatchObject({ _tag: "TransientError", message: expect.stringContaining("may have accepted") })
    expect(server.requests).toHaveLength(1)
    expect(spent).toBeCloseTo(0.05)
  })
)

it.scopedLive("a budget charges the most that the accepted requests can cost, and refuses a job that may pass it", () =>
  Effect.gen(function* () {
    const server = yield* batchService({
      intercept: ({ text }, res) => text.includes('"custom_id":"z"') && sendJson(res, { error: { message: "No" } }, 400)
    })
    const spent = Effect.map(Policy.spending, (report) => report.spent)
    yield* Effect.gen(function* () {
      const handle = yield* Batch.submit(job("ab", { maxTokens: 400 }))
      yield* collect(Batch.results(handle))
      expect(yield* spent).toBeCloseTo(0.4)
      yield* Effect.flip(Batch.submit(job("cz", { maxTokens: 400 }), { maxRequests: 1 }))
      expect(yield* spent).toBeCloseTo(0.6)
      const error = yield* Effect.flip(Batch.submit(job("def", { maxTokens: 400 })))
      expect(error).toMatchObject({ _tag: "BudgetError", message: expect.stringMatching(/\$0\.4 left.*maxTokens/) })
    }).pipe(Effect.provide(batchEngine(server, "anthropic", priced).pipe(Policy.budget({ usd: 1 }), retry)))
    const unpriced = engineAt(server, "openai/unheard-of").pipe(Policy.budget({ usd: 1 }))
    expect((yield* Effect.flip(Effect.provide(Batch.submit(job("a")), unpriced))).message).toContain("has no price")
    expect(server.batches).toHaveLength(2)
  })
)

it.scopedLive("a fallback submits to its first engine, finds the engine of a handle, and refuses to guess", () =>
  Effect.gen(function* () {
    const server = yield* batchService()
    const [claude, gemini] = [batchEngine(server, "anthropic"), batchEngine(server, "gemini")]
    const on = (effect, ...engines) => Effect.provide(effect, Policy.fallback(engines))
    const refusal = (...given) => Effect.map(Effect.flip(on(...given)), ({ message }) => message)
    const handle = yield* on(Batch.submit(job("a")), gemini, claude)
    expect(handle.provider).toBe("google")
    expect((yield* on(Batch.status(handle), claude, gemini)).state).toBe("completed")
    expect(yield* refusal(Batch.status(handle), claude)).toContain("no engine for google")
    const twin = batchEngine(server, "gemini", { apiKey: "another-key" })
    expect(yield* refusal(Batch.submit(job("a")), gemini, twin)).toContain("cannot tell")
    expect(yield* refusal(Batch.submit(job("a")), engineAt(server, "completions"), claude)).toContain("no batches")
    expect(server.batches).toHaveLength(1)
  })
)
