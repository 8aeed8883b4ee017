import { expect, it, vi } from "vitest"
import { MODELS } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { against, gateway } from "./support.js"

const body = (bytes) =>
  JSON.stringify({ model: MODELS.anthropic, messages: [{ role: "user", content: "x".repeat(bytes) }] })

it.each([
  ["requests", { requestsInFlight: 2 }, () => body(1)],
  ["bytes", { bytesInFlight: 100_000 }, () => body(40_000)],
  ["bytes that were not announced", { bytesInFlight: 100_000 }, () => new Blob([body(40_000)]).stream()]
])("answers 503 beyond its limit on %s, until there is room again", (_, limits, next) => {
  const held = []
  const handle = (request, res, index) => {
    const finish = () => answer(request, res, { text: "x" })
    if (index < 2) held.push(finish)
    else finish()
  }
  return against(gateway(handle, { options: { limits } }), async ({ post, logs }) => {
    const send = (text, init) => post("/v1/chat/completions", text, { duplex: "half", ...init })
    const aborter = new AbortController()
    const first = send(body(40_000))
    const second = send(body(40_000), { signal: aborter.signal }).catch(() => undefined)
    await vi.waitFor(() => expect(held).toHaveLength(2), { timeout: 10_000 })

    const { status, headers, text } = await send(next())
    expect([status, headers.get("retry-after")]).toEqual([503, "1"])
    expect(text).toContain(`limits.${Object.keys(limits)[0]}`)
    expect((await post("/health", undefined, { method: "GET" })).status).toBe(200)

    aborter.abort()
    await second
    await vi.waitFor(() => expect(logs.join()).toMatch(/status=499[^]*status=503|status=503[^]*status=499/), {
      timeout: 10_000
    })
    expect((await send(next())).status).toBe(200)
    for (const finish of held) finish()
    expect((await first).status).toBe(200)
  })
})

it("does not tell a body that can never fit to come back", () =>
  against(gateway(undefined, { options: { limits: { bytesInFlight: 1000 } } }), async ({ post }) =>
    expect((await post("/v1/chat/completions", body(1000))).status).toBe(413)
  ))
