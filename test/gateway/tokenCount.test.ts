import { expect, it } from "vitest"
import { MODELS } from "../support/engines.js"
import { sendJson } from "../support/server.js"
import { against, gateway, hi } from "./support.js"

const counting = (_, res) => sendJson(res, { input_tokens: 42 })

it("counts with the provider's endpoint, whichever SDK asks", () =>
  against(gateway(counting), async ({ openai, anthropic, upstream }) => {
    const messages = [...hi, { role: "assistant", content: "Hello." }]
    const thinking = { type: "enabled", budget_tokens: 2000 }
    expect(await anthropic.messages.countTokens({ model: MODELS.responses, messages, thinking })).toMatchObject({
      input_tokens: 42,
      switchyard: { estimated: false }
    })
    expect(await openai.responses.inputTokens.count({ model: MODELS.anthropic, input: "Hi" })).toMatchObject({
      object: "response.input_tokens",
      input_tokens: 42
    })
    expect(upstream.requests.map(({ url }) => url.split("/").at(-1))).toEqual(["input_tokens", "count_tokens"])
  }))

it("says where the count is an estimate, and needs a key", () =>
  against(gateway(counting), async ({ post, upstream }) => {
    const request = { model: MODELS.completions, messages: hi }
    const { body } = await post("/v1/messages/count_tokens", request)
    expect(body.switchyard.estimated).toBe(true)
    expect(body.input_tokens).toBeGreaterThan(0)
    expect(await post("/v1/messages/count_tokens", request, { key: "" })).toMatchObject({
      status: 401,
      body: { type: "error" }
    })
    expect(upstream.requests).toEqual([])
  }))
