import { describe, expect, it } from "@effect/vitest"
import { Duration, Effect, Fiber, Schedule, Stream, TestClock } from "effect"
import { Engine, EngineError, Message, Policy, TestEngine } from "effect-switchyard"
import { collect, engineAt, streamed } from "../support/engines.js"
import { answer, replyEvents, sse } from "../support/replies.js"
import { openStream, sendJson, serve, until } from "../support/server.js"

const { AuthError, ContextOverflowError, QuotaError, RateLimitError, TransientError } = EngineError
const down = new TransientError({ message: "Down" })
const throttled = (wait) => new RateLimitError({ message: "Slow down", retryAfter: Duration.decode(wait) })
const calls = Effect.map(TestEngine.requests, (requests) => requests.length)
const after = (time) => Effect.zipRight(TestClock.adjust(time), calls)

describe.each([
  ["chat", Engine.chat],
  ["stream", streamed]
])("retry of %s", (_, ask) => {
  const retrying = (script, options) => Effect.provide(TestEngine.layer(script).pipe(Policy.retry(options)))

  it.effect("backs off, and gives up after three retries", () =>
    Effect.gen(function* () {
      const fiber = yield* Effect.fork(Effect.flip(ask("Hi")))
      expect([yield* after(399), yield* after(202), yield* after(1200), yield* after("1 hour")]).toEqual([1, 2, 3, 4])
      expect(yield* fiber).toEqual(down)
    }).pipe(retrying(() => down))
  )

  it.effect("waits as long as the provider asked, and can be interrupted meanwhile", () =>
    Effect.gen(function* () {
      const fiber = yield* Effect.fork(ask("Hi"))
      expect([yield* after(1999), yield* after(1)]).toEqual([1, 2])
      yield* Fiber.interrupt(fiber)
      expect(yield* after("1 hour")).toBe(2)
    }).pipe(retrying(() => throttled("2 seconds")))
  )

  it.effect.each([
    [throttled("1 day"), /Slow down.*1d.*maxWait/],
    [new QuotaError({ message: "No money" }), /No money/],
    [new TransientError({ message: "Final", retryable: false }), /Final/]
  ])("fails at once on %s", ([error, message]) =>
    Effect.gen(function* () {
      expect(yield* Effect.flip(ask("Hi"))).toMatchObject({ _tag: error._tag, message: expect.stringMatching(message) })
      expect(yield* calls).toBe(1)
    }).pipe(retrying([error]))
  )

  it.effect("takes the user's own schedule", () =>
    Effect.map(ask("Hi"), ({ content }) => expect(content).toBe("Up")).pipe(
      retrying([down, down, down, down, down, "Up"], { schedule: Schedule.recurs(5) })
    )
  )
})

it.effect("Policy.schedule serves Effect.retry", () =>
  Effect.gen(function* () {
    const fiber = yield* Effect.fork(Effect.flip(Effect.retry(Engine.chat("Hi"), Policy.schedule())))
    expect([yield* after("29 seconds"), yield* after("1 second"), (yield* fiber)._tag]).toEqual([1, 2, "AuthError"])
  }).pipe(Effect.provide(TestEngine.layer([throttled("30 seconds"), new AuthError({ message: "No" })])))
)

describe("over HTTP", () => {
  it.scopedLive("after text has been delivered there is no second attempt, by retry or by fallback", () =>
    Effect.gen(function* () {
      const server = yield* serve((_, res) =>
        openStream(res).end(sse(replyEvents("anthropic", { text: "Dear" }).slice(0, 3)))
      )
      const engine = engineAt(server, "anthropic")
      let text = ""
      const error = yield* Stream.runForEach(Engine.stream("Hi"), (event) =>
        Effect.sync(() => (text += event.text))
      ).pipe(Effect.provide(Policy.fallback([engine.pipe(Policy.retry({ initialDelay: 1 })), engine])), Effect.flip)
      expect([text, error._tag, server.requests.length]).toEqual(["Dear", "TransientError", 1])
    })
  )

  it.scopedLive("a synthetic event prevents no retry, and comes once", () =>
    Effect.gen(function* () {
      const server = yield* serve((request, res, index) =>
        index === 0
          ? sendJson(res, {}, 429, { "retry-after-ms": "5" })
          : index === 1
            ? openStream(res).end()
            : answer(request, res, { text: "Hi" })
      )
      const events = yield* Effect.provide(
        collect(Engine.stream("Hi")),
        engineAt(server, "responses").pipe(Policy.retry({ initialDelay: 1 }))
      )
      expect(events.map((event) => event._tag)).toEqual(["Reasoning", "Text", "Done"])
    })
  )

  it.scopedLive("the next engine gets a history that is repaired for it", () =>
    Effect.gen(function* () {
      const signed = { reasoning: "Hm", signature: "U0VDUkVU", calls: [{ id: "a", name: "f" }] }
      const server = yield* serve((request, res, index) =>
        index === 1 ? sendJson(res, {}, 529) : answer(request, res, index ? {} : signed)
      )
      const response = yield* Effect.gen(function* () {
        const { message, toolCalls } = yield* Engine.chat("Hi")
        return yield* Engine.chat([Message.user("Hi"), message, Message.toolResult(toolCalls[0], "ok")])
      }).pipe(Effect.provide(Policy.fallback([engineAt(server, "anthropic"), engineAt(server, "gemini")])))
      expect(server.requests.map(({ text }) => text.includes("U0VDUkVU"))).toEqual([false, true, false])
      expect([response.provider, response.warnings.at(-1)]).toEqual([
        "google",
        expect.stringContaining("Fell back from anthropic/")
      ])
    })
  )

  it.scopedLive("a stream that is cut or abandoned counts for what it used", () =>
    Effect.gen(function* () {
      const events = replyEvents("anthropic", { text: "x".repeat(400), usage: { input: 1000 } }).slice(0, -3)
      const server = yield* serve((_, res, index) => openStream(res)[index === 0 ? "end" : "write"](sse(events)))
      yield* Effect.gen(function* () {
        yield* Effect.flip(streamed("Hi"))
        expect((yield* Policy.spending).spent).toBeCloseTo((1000 * 2 + 100 * 10) / 1e6, 10)
        yield* Stream.runDrain(Stream.take(Engine.stream("Hi"), 1))
        expect(yield* Policy.spending).toMatchObject({
          reserved: 0,
          byModel: { "anthropic/claude-sonnet-5-5": { calls: 2, usage: { inputTokens: 2000 } } }
        })
        yield* until(() => server.sockets.size === 0)
      }).pipe(Effect.provide(engineAt(server, "anthropic").pipe(Policy.budget({ usd: 1 }))))
    })
  )
})

describe("fallback", () => {
  const engine = (model, script) => TestEngine.layer(script, { model })
  const who = Effect.map(Engine.chat("Hi"), ({ model }) => model)

  it.effect("a failed engine cools down, and one call probes it later", () =>
    Effect.gen(function* () {
      expect([yield* who, yield* who]).toEqual(["second", "second"])
      yield* TestClock.adjust("30 seconds")
      const together = yield* Effect.fork(Effect.replicateEffect(who, 3, { concurrency: 3 }))
      yield* TestClock.adjust("1 second")
      expect([...(yield* together), yield* who]).toEqual(["first", "second", "second", "first"])
    }).pipe(
      Effect.provide(
        Policy.fallback([engine("first", [down, { delay: "1 second" }, "Up"]), engine("second", () => "Hi")])
      )
    )
  )

  it.effect("an overflow moves on without a cooldown, and a bad key does not move on", () =>
    Effect.gen(function* () {
      expect([yield* who, (yield* Effect.flip(who))._tag]).toEqual(["second", "AuthError"])
    }).pipe(
      Effect.provide(
        Policy.fallback([
          engine("first", [new ContextOverflowError({ message: "Long" }), new AuthError({ message: "No" })]),
          engine("second", ["Hi"])
        ])
      )
    )
  )

  it.effect("when all fail the error tells what each said, and those that cool down are still tried", () =>
    Effect.gen(function* () {
      expect(yield* Effect.flip(who)).toMatchObject({
        _tag: "TransientError",
        message: expect.stringMatching(/first.*Down.*second.*AuthError: No/)
      })
      expect(yield* who).toBe("first")
    }).pipe(
      Effect.provide(
        Policy.fallback([engine("first", [down, "Up"]), engine("second", [new AuthError({ message: "No" })])], {
          on: ["TransientError", "AuthError"]
        })
      )
    )
  )
})

describe("rateLimit", () => {
  const limited = (options, reply = "Hi") =>
    Effect.provide(TestEngine.layer(() => reply).pipe(Policy.rateLimit(options)))
  const start = (prompts, options) => Effect.forEach(prompts, (prompt) => Effect.fork(Engine.chat(prompt, options)))
  const order = Effect.map(TestEngine.requests, (requests) =>
    requests.map(({ messages }) => messages[0].content[0]).join("")
  )

  it.effect("requests wait in order, and one that is interrupted gives up its place", () =>
    Effect.gen(function* () {
      const fibers = yield* start([..."abcdef"])
      expect(yield* after("59 seconds")).toBe(2)
      yield* Fiber.interrupt(fibers[2])
      expect([yield* after("1 second"), yield* after("60 seconds"), yield* order]).toEqual([4, 5, "abdef"])
    }).pipe(limited({ requestsPerMinute: 2 }))
  )

  it.effect("tokens count as they were used, and a small call does not overtake a large one", () =>
    Effect.gen(function* () {
      yield* Engine.chat("a")
      yield* start(["b".repeat(2e6), "c"])
      expect([yield* after("59 seconds"), yield* after("1 second"), yield* order]).toEqual([1, 3, "abc"])
    }).pipe(limited({ tokensPerMinute: 1e6 }, { usage: { outputTokens: 6e5 } }))
  )

  it.effect("calls at once", () =>
    Effect.gen(function* () {
      yield* Effect.replicateEffect(Effect.fork(streamed("Hi")), 5)
      expect([yield* after(999), yield* after(1), yield* after(1000)]).toEqual([2, 4, 5])
    }).pipe(limited({ concurrency: 2 }, { delay: "1 second" }))
  )

  it.effect("a limit of 0 is refused", () =>
    Effect.map(Effect.flip(Effect.void.pipe(limited({ concurrency: 0 }))), ({ message }) =>
      expect(message).toContain("concurrency")
    )
  )
})

describe("budget", () => {
  const pricing = { input: 0, output: 1000 }
  /** A model that writes as much as it may. */
  const greedy = (model = "greedy") =>
    TestEngine.layer(({ options }) => ({ usage: { outputTokens: options.maxTokens ?? 150 }, delay: "1 second" }), {
      model,
      pricing,
      maxOutputTokens: 150
    })

  it.effect("a hundred parallel calls cannot overshoot, and the last is cut down to fit", () =>
    Effect.gen(function* () {
      const fiber = yield* Effect.fork(
        Effect.partition(Array(100), () => Engine.chat("Hi"), { concurrency: "unbounded" })
      )
      yield* TestClock.adjust("1 minute")
      const [errors, responses] = yield* fiber
      expect(responses.map(({ usage }) => usage.outputTokens)).toEqual([
        150,
        150,
        150,
        150,
        150,
        150,
        expect.closeTo(100, -1)
      ])
      expect(responses[6].warnings).toEqual([expect.stringContaining("maxTokens was lowered")])
      expect(new Set(errors.map(({ _tag }) => _tag))).toEqual(new Set(["BudgetError"]))
      expect((yield* Policy.spending).spent).toBeLessThanOrEqual(1)
    }).pipe(Effect.provide(greedy().pipe(Policy.budget({ usd: 1 }))))
  )

  it.effect("money that was only reserved refuses nobody", () =>
    Effect.gen(function* () {
      yield* Effect.replicateEffect(Engine.chat("Hi"), 100, { concurrency: "unbounded" })
      expect((yield* Policy.spending).spent).toBeCloseTo(0.1, 10)
    }).pipe(
      Effect.provide(
        TestEngine.layer(() => ({ usage: { outputTokens: 1 } }), { pricing }).pipe(Policy.budget({ usd: 1 }))
      )
    )
  )

  it.effect("engines can share one, and it tells them apart", () =>
    Effect.gen(function* () {
      const shared = yield* Policy.makeBudget({ usd: 0.31 })
      const ask = (model) => Effect.provide(Engine.chat("Hi"), greedy(model).pipe(Policy.budget(shared)))
      const fiber = yield* Effect.fork(Effect.all([ask("a"), ask("b"), Effect.flip(ask("c"))]))
      yield* TestClock.adjust("1 minute")
      expect((yield* fiber)[2]._tag).toBe("BudgetError")
      expect((yield* shared.report).byModel).toMatchObject({ "test/a": { spent: 0.15 }, "test/b": { spent: 0.15 } })
    })
  )

  it.effect("a refused request costs nothing, and a failed stream is estimated", () =>
    Effect.gen(function* () {
      yield* Effect.flip(streamed("Hi"))
      expect((yield* Policy.spending).spent).toBe(0)
      yield* Effect.flip(streamed("Hi"))
      expect((yield* Policy.spending).spent).toBe(0.01)
    }).pipe(
      Effect.provide(
        TestEngine.layer([down, { content: "x".repeat(40), error: down }], { pricing }).pipe(Policy.budget({ usd: 1 }))
      )
    )
  )

  it.effect("a model without a price is refused unless it is allowed", () =>
    Effect.gen(function* () {
      const ask = (options) =>
        Effect.provide(
          Engine.chat("Hi"),
          TestEngine.layer(["Hi"], { pricing: undefined }).pipe(Policy.budget({ usd: 1, ...options }))
        )
      expect(yield* Effect.flip(ask())).toMatchObject({
        _tag: "BudgetError",
        message: expect.stringContaining("no price")
      })
      expect((yield* ask({ allowUnpriced: true })).content).toBe("Hi")
    })
  )
})

it.effect("the policies compose: each of the four leaves its mark on the same calls", () =>
  Effect.gen(function* () {
    const attempts = []
    const engine = (model, reply) =>
      TestEngine.layer(() => (attempts.push(model), reply), { model, pricing: { input: 0, output: 1000 } })
    const stack = Policy.fallback([
      engine("flaky", down).pipe(Policy.retry({ schedule: Schedule.once })),
      engine("steady", { usage: { outputTokens: 100 }, delay: "1 second" })
    ]).pipe(Policy.rateLimit({ concurrency: 1 }), Policy.budget({ usd: 0.2 }))

    yield* Effect.gen(function* () {
      const ask = streamed("Hi", { maxTokens: 100 })
      const both = yield* Effect.fork(Effect.all([ask, ask], { concurrency: 2 }))
      // The first call has been retried and has fallen back, and the rate limit holds the second.
      yield* TestClock.adjust(999)
      expect(attempts).toEqual(["flaky", "flaky", "steady"])
      yield* TestClock.adjust(1001)
      expect((yield* both).map(({ model }) => model)).toEqual(["steady", "steady"])
      const third = yield* Effect.fork(Effect.flip(ask))
      yield* TestClock.adjust("1 second")
      expect((yield* third)._tag).toBe("BudgetError")
    }).pipe(Effect.provide(stack))
  })
)
