import { expect, it } from "vitest"
import { sendJson } from "../support/server.js"
import { against, gateway } from "./support.js"

const model = "openai/text-embedding-3-small"
const embedding = ({ body }, res) =>
  sendJson(res, {
    data: body.input.map((text, index) => ({ index, embedding: [text.length, 0.5] })),
    usage: { prompt_tokens: 6 }
  })

it.each([undefined, "float"])("embeds texts for OpenAI's SDK, with the encoding %s", (encoding_format) =>
  against(gateway(embedding), async ({ openai, upstream, logs }) => {
    const reply = await openai.embeddings.create({ model, input: ["a", "bcd"], dimensions: 2, encoding_format })
    expect(reply.data).toMatchObject([
      { index: 0, embedding: [1, 0.5] },
      { index: 1, embedding: [3, 0.5] }
    ])
    expect(reply.usage.prompt_tokens).toBe(6)
    expect(reply.usage.cost).toBeGreaterThan(0)
    expect(upstream.requests[0].body.dimensions).toBe(2)
    await expect.poll(() => logs.join()).toContain("inputTokens=6")
  })
)

it.each([
  [{ input: [[1, 2]] }, /send the texts/],
  [{ input: [] }, /input/],
  [{ input: ["a", ""] }, /empty/],
  [{ model: "anthropic/claude-sonnet-5-5" }, /embed/]
])("refuses %j", (fields, message) =>
  against(gateway(embedding), async ({ post }) => {
    const { status, body } = await post("/v1/embeddings", { model, input: "a", ...fields })
    expect([status, body.error?.message]).toEqual([400, expect.stringMatching(message)])
  })
)
