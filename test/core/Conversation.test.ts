import { readFileSync } from "node:fs"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Conversation, Message, Tool } from "effect-switchyard"
import { sent } from "../support/engines.js"
import { histories } from "../support/histories.js"

// Never edit this file: it stands for what users have saved.
const VERSION_1 = readFileSync(new URL("fixtures/conversation-v1.json", import.meta.url), "utf8")

describe("saving", () => {
  it.effect.prop(
    "a saved history loads equal",
    [histories({ provider: "p", protocol: "q", model: "m" })],
    ([history]) =>
      Effect.map(Conversation.fromJson(Conversation.toJson(history)), (loaded) => void expect(loaded).toEqual(history))
  )

  it.effect("version 2, which adds files and sources, opens whole, and is written only where it is needed", () =>
    Effect.gen(function* () {
      const text = readFileSync(new URL("fixtures/conversation-v2.json", import.meta.url), "utf8")
      const messages = yield* Conversation.fromJson(text)
      expect(JSON.parse(Conversation.toJson(messages))).toEqual(JSON.parse(text))
      expect(JSON.parse(Conversation.toJson(messages.slice(0, 1))).version).toBe(1)
    })
  )

  it.effect("version 1 opens whole, also with a BOM and CRLF", () =>
    Effect.gen(function* () {
      for (const text of [VERSION_1, `\ufeff${VERSION_1.replaceAll("\n", "\r\n")}`]) {
        expect(yield* Conversation.fromJson(text)).toEqual(JSON.parse(VERSION_1).messages)
      }
    })
  )

  it.effect.each([
    ["anthropic", /"signature":"Y2xhdWRl".*"data":"cmVkYWN0ZWQ="/],
    ["responses", /"encrypted_content":"Z3B0".*"phase":"final_answer"/],
    ["completions", /"reasoning_content":"Half-hourly."/],
    ["gemini", /"thoughtSignature":"Z2VtaW5p"/]
  ])("version 1 still gives %s its data back", ([protocol, data]) =>
    Effect.gen(function* () {
      expect(
        (yield* sent(protocol, [...(yield* Conversation.fromJson(VERSION_1)), Message.user("Thanks")])).text
      ).toMatch(data)
    })
  )

  it.effect.each([
    ['{"version":3,"messages":[]}', /version 3.*Upgrade/],
    ["[]", /no "version"/],
    ['{"version":1,\n"messages":[}', /not valid JSON/],
    ['{"version":1,\n"messages":[', /line 2/],
    ["\ufffd\ufffd{\0", /UTF-8/],
    ['{"version":1,"messages":[{"role":"user","content":"a"},{"role":"user"}]}', /messages\.1\.content/]
  ])("says what is wrong with %j", ([text, message]) =>
    Effect.map(Effect.flip(Conversation.fromJson(text)), (error) => expect(error.message).toMatch(message))
  )
})

describe("OpenAI's format", () => {
  const messages = [
    { role: "system", content: "Be brief." },
    {
      role: "user",
      content: [
        { type: "image_url", image_url: { url: "data:image/png;base64,AAAA" } },
        { type: "text", text: "What is it?" }
      ]
    },
    {
      role: "assistant",
      content: null,
      tool_calls: [{ id: "a", type: "function", function: { name: "find", arguments: '{"q":1}' } }]
    },
    { role: "tool", tool_call_id: "a", content: "A train" },
    { role: "assistant", content: "A train." }
  ]

  it.effect("messages go there and back", () =>
    Effect.gen(function* () {
      const history = yield* Conversation.fromOpenAI(messages)
      expect(history[1].attachments).toMatchObject([{ kind: "image", mediaType: "image/png", data: "AAAA" }])
      expect(history[3]).toEqual(Message.toolResult({ id: "a", name: "find" }, "A train"))
      expect(Conversation.toOpenAI(history)).toEqual(messages)
    })
  )

  it.effect("so do tools", () =>
    Effect.gen(function* () {
      const tools = yield* Conversation.toolsToOpenAI([
        Tool.make({ name: "find", description: "Finds", parameters: Schema.Struct({ q: Schema.Number }) })
      ])
      expect(tools[0].function.parameters.required).toEqual(["q"])
      expect(yield* Conversation.toolsToOpenAI(yield* Conversation.toolsFromOpenAI(tools))).toEqual(tools)
    })
  )

  it.effect("an invalid message is reported with its path", () =>
    Effect.gen(function* () {
      expect(
        (yield* Effect.flip(Conversation.fromOpenAI([messages[0], { role: "tool", content: "x" }]))).message
      ).toContain("1.tool_call_id")
    })
  )
})
