import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { Engine } from "effect-switchyard"
import { read, replying } from "../../support/engines.js"
import { PROTOCOLS, replyEvents, sse, wholeReply } from "../../support/replies.js"

const failure = (...given) => Effect.flip(read(...given))
const refusal = (status, body, headers) => ({
  status,
  headers,
  chunks: [typeof body === "string" ? body : JSON.stringify(body)]
})
const error = (fields) => ({ error: { message: "No.", ...fields } })

describe.each(PROTOCOLS)("%s", (protocol) => {
  it.effect("a stream that is cut anywhere is transient, never an answer", () =>
    Effect.gen(function* () {
      const events = replyEvents(protocol, { text: "The total is" })
      // These two send the usage after the end of the answer, and an answer without its usage still counts.
      const body = sse(events.slice(0, { completions: -2, converse: -1 }[protocol])).trimEnd()
      for (let end = 0; end < body.length; end += 13) {
        expect((yield* failure(protocol, body.slice(0, end)))._tag, body.slice(0, end)).toBe("TransientError")
      }
    })
  )

  it.effect("so is a JSON body that is cut", () =>
    Effect.gen(function* () {
      const body = JSON.stringify(wholeReply(protocol, { text: 'a "}" b' }))
      for (let end = 1; end < body.length; end += 7)
        expect((yield* failure(protocol, body.slice(0, end)))._tag).toBe("TransientError")
    })
  )

  it.effect("a web page, other JSON and another protocol are response errors", () =>
    Effect.gen(function* () {
      const other = replyEvents(protocol === "gemini" ? "anthropic" : "gemini", { text: "Hi" })
      for (const body of ["<html><h1>Sign in</h1></html>", "Hello", { ok: true }, "[1]", "[]", "{oops}", other]) {
        expect((yield* failure(protocol, body))._tag, JSON.stringify(body)).toBe("ResponseError")
      }
    })
  )

  it.effect("an error inside a 200 is classed by its own code", () =>
    Effect.gen(function* () {
      expect((yield* failure(protocol, error({ code: 429 })))._tag).toBe("RateLimitError")
      expect((yield* failure(protocol, [error({ type: "insufficient_quota" })]))._tag).toBe("QuotaError")
      expect((yield* failure(protocol, [error({})]))._tag).toBe("TransientError")
    })
  )

  it.effect("an event or a reply past its limit names the limit", () =>
    Effect.gen(function* () {
      const events = replyEvents(protocol, { text: "Hello" })
      for (const [limits, body] of [
        [{ eventBytes: 50 }, events],
        [{ eventBytes: 50 }, { chunks: ["data: ", "x".repeat(99)], open: true }],
        [{ replyBytes: 50 }, events]
      ]) {
        const { _tag, message } = yield* failure(protocol, body, { limits })
        expect([_tag, message]).toEqual(["ResponseError", expect.stringContaining(`limits.${Object.keys(limits)[0]}`)])
      }
    })
  )
})

it.effect("[DONE] alone does not finish a reply, but with usage it does", () =>
  Effect.gen(function* () {
    const text = { choices: [{ delta: { content: "4" } }] }
    expect((yield* failure("completions", [text, "[DONE]"]))._tag).toBe("TransientError")
    expect((yield* read("completions", [text, { choices: [], usage: { prompt_tokens: 1 } }, "[DONE]"])).content).toBe(
      "4"
    )
  })
)

it.effect("text before an error event is delivered, and the error keeps the provider's words", () =>
  Effect.gen(function* () {
    const seen = []
    const events = [
      ...replyEvents("anthropic", { text: "Dear" }).slice(0, 3),
      { type: "error", ...error({ type: "overloaded_error", message: "Overloaded" }) }
    ]
    const failed = yield* Stream.runForEach(Engine.stream("Hi"), (event) =>
      Effect.sync(() => seen.push(event.text))
    ).pipe(Effect.provide(replying("anthropic", events)), Effect.flip)
    expect([seen, failed._tag, failed.message]).toEqual([["Dear"], "TransientError", "Overloaded"])
  })
)

it.effect("a known event of the wrong shape fails", () =>
  Effect.gen(function* () {
    const failed = yield* failure("completions", [{ choices: [{ delta: { content: 7 } }] }])
    expect([failed._tag, failed.message]).toEqual(["ResponseError", expect.stringContaining("content")])
  })
)

const quota = (quotaId) => error({ message: "Check your quota and billing", details: [{ violations: [{ quotaId }] }] })

it.effect.each([
  [400, error({ details: [{ reason: "API_KEY_INVALID" }] }), "AuthError"],
  [400, { code: "x", error: "Incorrect API key provided" }, "AuthError"],
  [401, "", "AuthError"],
  [403, error({}), "AuthError"],
  [402, error({}), "QuotaError"],
  [400, error({ message: "Your credit balance is too low" }), "QuotaError"],
  [429, error({ details: { error_code: "enforced_spend_limit_reached" } }), "QuotaError"],
  [429, error({ type: "exceeded_current_quota_error" }), "QuotaError"],
  [429, [quota("RequestsPerDay")], "QuotaError"],
  [429, quota("RequestsPerMinute"), "RateLimitError"],
  [429, { message: "Too many tokens" }, "RateLimitError"],
  [400, error({ message: "prompt is too long: 3 > 2" }), "ContextOverflowError"],
  [400, error({ message: "The input token count (9) exceeds the maximum" }), "ContextOverflowError"],
  [400, error({ metadata: { raw: "maximum context length is 4" } }), "ContextOverflowError"],
  [413, error({ type: "request_too_large" }), "ContextOverflowError"],
  [404, error({}), "RequestError"],
  [408, "", "TransientError"],
  [529, error({}), "TransientError"],
  [502, "<html>Bad gateway</html>", "TransientError"],
  [403, "<html>Blocked</html>", "ResponseError"],
  [307, "", "ResponseError"]
])("status %s with %j is a %s", ([status, body, tag]) =>
  Effect.gen(function* () {
    const failed = yield* failure("gemini", refusal(status, body, { "x-request-id": "req_1" }))
    expect(failed).toMatchObject({
      _tag: tag,
      status,
      provider: "google",
      model: "gemini-3.8-flash",
      requestId: "req_1"
    })
  })
)

it.effect("x-should-retry overrules the status", () =>
  Effect.gen(function* () {
    expect((yield* failure("anthropic", refusal(400, error({}), { "x-should-retry": "true" })))._tag).toBe(
      "TransientError"
    )
    expect((yield* failure("anthropic", refusal(500, error({}), { "x-should-retry": "false" }))).retryable).toBe(false)
  })
)
