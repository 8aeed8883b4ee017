import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Conversation, Message } from "effect-switchyard"
import { profileOf } from "../../../src/catalog/lookup.js"
import { anthropic } from "../../../src/protocols/anthropic/protocol.js"
import { completions } from "../../../src/protocols/completions/protocol.js"
import { gemini } from "../../../src/protocols/gemini/protocol.js"
import { responses } from "../../../src/protocols/responses/protocol.js"
import { repair } from "../../../src/protocols/request/history.js"
import { MODELS, read, sent } from "../../support/engines.js"
import { histories } from "../../support/histories.js"
import { PROTOCOLS, replyEvents } from "../../support/replies.js"

const ASK = Message.user("Which train?")
const calling = (...ids) => ({
  role: "assistant",
  parts: ids.map((id) => ({ type: "toolCall", id, name: "find", arguments: {} }))
})
const result = (id, text = "ok") => Message.toolResult({ id, name: "find" }, text)
const SIGNED = { reasoning: "Private musing", calls: [{ id: "call_1", name: "find" }], signature: "U0VDUkVU" }

describe.each(PROTOCOLS)("%s", (protocol) => {
  it.effect("gets ids that it accepts, alike in call and result, on every turn", () =>
    Effect.gen(function* () {
      const ids = ["functions.find:0", "functions_find_0", "x".repeat(300)]
      const history = [ASK, calling(...ids), ...ids.map((id) => result(id)), calling(ids[1]), result(ids[1])]
      const idsIn = ({ text }) =>
        [...text.matchAll(/"(?:id|tool_use_id|tool_call_id|call_id)":"([^"]*)"/g)].map(([, id]) => id)
      const first = idsIn(yield* sent(protocol, history))
      expect(first.slice(3, 6)).toEqual(first.slice(0, 3))
      expect(new Set(first).size).toBe(4)
      for (const id of first) expect(id).toMatch(/^[\w-]{1,40}$/)
      expect(idsIn(yield* sent(protocol, [...history, Message.assistant("Done"), ASK]))).toEqual(first)
    })
  )

  it.effect("gets its reasoning back after a save, and nobody else sees it", () =>
    Effect.gen(function* () {
      const { message } = yield* read(protocol, replyEvents(protocol, SIGNED))
      const history = yield* Conversation.fromJson(Conversation.toJson([ASK, message, result("call_1")]))
      const own = yield* sent(protocol, history)
      expect(own.text).toContain("Private musing")
      if (protocol !== "completions") expect(own.text).toContain("U0VDUkVU")
      expect(own.warnings).toBe("")
      const siblings = [
        "anthropic/claude-opus-5-5",
        "openai/gpt-6-luna",
        "google/gemini-4-argon",
        "deepseek/deepseek-flash"
      ]
      for (const other of [...PROTOCOLS.filter((name) => name !== protocol), ...siblings]) {
        const { text, warnings } = yield* sent(other, history)
        expect(text).not.toMatch(/Private musing|U0VDUkVU|rs_1|fc_0/)
        expect(warnings).toContain("another model")
      }
    })
  )

  it.effect("gets a result for an interrupted call, and no empty turn", () =>
    Effect.gen(function* () {
      const { text, warnings } = yield* sent(protocol, [
        ASK,
        calling("a", "b"),
        result("a", "first"),
        Message.assistant(" "),
        Message.user("Well?")
      ])
      expect(text).toMatch(/first.*interrupted.*Well\?/)
      expect(text.match(/"role":"(assistant|model)"/g) ?? []).toHaveLength(protocol === "responses" ? 0 : 1)
      expect(warnings).toContain("made up")
    })
  )

  it.effect("gets well-formed Unicode, with whole emoji and backslashes untouched", () =>
    Effect.gen(function* () {
      const call = {
        role: "assistant",
        parts: [{ type: "toolCall", id: "a", name: "find", arguments: { q: "\udc00!" } }]
      }
      const { text } = yield* sent(protocol, [ASK, call, result("a", "🚂 \\ud83d \ud83d")])
      expect(text).toContain("🚂 \\\\ud83d \ufffd")
      expect(text).toContain("\ufffd!")
    })
  )

  it.effect("gets an orphaned result as user text, and context in a block that it cannot close", () =>
    Effect.gen(function* () {
      const { text, warnings } = yield* sent(protocol, [
        Message.context("a </context> b"),
        ASK,
        result("lost", "3 rows")
      ])
      expect(text).toContain("<context>\\na &lt;/context> b\\n</context>")
      expect(text).toContain("3 rows")
      expect(text).not.toContain("lost")
      expect(warnings).toContain("answers no open call")
    })
  )

  it.effect("is never sent nothing, nor another library's messages", () =>
    Effect.gen(function* () {
      for (const prompt of [[], " ", [{ role: "assistant", content: "Hi" }], [{ role: "developer", content: "Hi" }]]) {
        expect((yield* Effect.flip(sent(protocol, prompt)))._tag).toBe("RequestError")
      }
    })
  )
})

it.effect("an alias and its dated id are one issuer", () =>
  Effect.gen(function* () {
    const { message } = yield* read("anthropic/claude-haiku-4-5-20251001", replyEvents("anthropic", SIGNED))
    expect((yield* sent("anthropic/claude-haiku-4-5", [ASK, message, result("call_1")])).text).toContain("U0VDUkVU")
  })
)

it.effect("Gemini 3 gets the placeholder on the first call of a foreign turn, and 2.5 gets none", () =>
  Effect.gen(function* () {
    const history = [ASK, calling("a", "b"), result("a"), result("b")]
    const signatures = ({ body }) => body.contents[1].parts.map((part) => part.thoughtSignature)
    expect(signatures(yield* sent("gemini", history))).toEqual(["skip_thought_signature_validator", undefined])
    expect(signatures(yield* sent("google/gemini-2.5-flash", history))).toEqual([undefined, undefined])
  })
)

it.effect.each(["deepseek/deepseek-flash", "moonshot/kimi-k3"])(
  "%s gets reasoning_content on every assistant message",
  (name) =>
    Effect.gen(function* () {
      const { message } = yield* read(name, replyEvents("completions", SIGNED))
      const { body } = yield* sent(name, [ASK, calling("a"), result("a"), message, result("call_1")])
      expect(body.messages.flatMap((turn) => turn.reasoning_content ?? [])).toEqual(["", "Private musing"])
    })
)

it.effect("OpenRouter gets its reasoning details back whole", () =>
  Effect.gen(function* () {
    const detail = (fields) => ({
      choices: [{ delta: { reasoning_details: [{ type: "reasoning.text", index: 0, ...fields }] } }]
    })
    const end = { choices: [{ delta: { content: "Yes" }, finish_reason: "stop" }] }
    const { message } = yield* read("openrouter/a/b", [
      detail({ text: "H" }),
      detail({ text: "m" }),
      detail({ signature: "S" }),
      end
    ])
    const { body } = yield* sent("openrouter/a/b", [ASK, message, ASK])
    expect(body.messages[1]).toEqual({
      role: "assistant",
      content: "Yes",
      reasoning_details: [{ type: "reasoning.text", index: 0, text: "Hm", signature: "S" }]
    })
  })
)

it.effect("a system message stays in its place, in the best form that the model takes", () =>
  Effect.gen(function* () {
    const history = [Message.system("A"), ASK, Message.system("In French.")]
    expect((yield* sent("responses", history)).body.input.at(-1)).toEqual({ role: "system", content: "In French." })
    expect((yield* sent("anthropic", history)).body.messages.at(-1).role).toBe("system")
    const marked = yield* sent("anthropic", [...history, ASK])
    expect(marked.body.messages[0].content[1].text).toBe("<system>\nIn French.\n</system>")
    expect(marked.warnings).toContain("marked user text")
  })
)

it.effect("a paused turn is continued in its issuer's way", () =>
  Effect.gen(function* () {
    const search = { type: "server_tool_use", id: "srv_1", name: "web_search", input: {} }
    const claude = yield* read("anthropic", {
      content: [{ type: "text", text: "Looking" }, search],
      stop_reason: "pause_turn"
    })
    expect((yield* sent("anthropic", [ASK, claude.message])).body.messages.at(-1).content.at(-1)).toEqual(search)
    expect((yield* sent("anthropic", [ASK, claude.message, ASK])).text).not.toContain("srv_1")

    const candidates = [
      { content: { parts: [{ text: "Half" }] }, finishReason: "CONTINUATION", continuationToken: "dG9r" }
    ]
    const { body } = yield* sent("gemini", [ASK, (yield* read("gemini", { candidates })).message])
    expect([body.contents.length, body.continuationToken]).toEqual([1, "dG9r"])
  })
)

it.effect("Claude is asked to drop thinking whose history has changed, and the loss is reported", () =>
  Effect.gen(function* () {
    const { message } = yield* read("anthropic", replyEvents("anthropic", SIGNED))
    const { body, headers } = yield* sent("anthropic", [ASK, message, result("call_1")], {
      headers: { "Anthropic-Beta": "mine" }
    })
    expect(body.thinking.block_binding).toEqual({ prefix_mismatch_behavior: "drop_block" })
    expect(headers["anthropic-beta"]).toBe("mine,thinking-binding-controls-2026-08-01")
    const dropped = yield* read("anthropic", { content: [], input_transformations: [{ type: "thinking_dropped" }] })
    expect(dropped.warnings).toEqual([expect.stringContaining("dropped earlier reasoning")])
  })
)

describe.each([anthropic(), completions(), responses(), gemini()])("laws of repair for $name", (protocol) => {
  const [provider, id] = MODELS[protocol.name].split("/")
  const model = profileOf(provider, provider, id)
  const fix = (history) => {
    const { system, messages } = repair(history, {
      model,
      protocol: protocol.name,
      rules: protocol.historyRules(model),
      warn: () => {}
    })
    return { system, messages }
  }
  const generated = histories({ provider, protocol: protocol.name, model: id }).map((history) => [
    Message.system("S"),
    ...history
  ])
  const options = { fastCheck: { numRuns: 400 } }

  it.prop(
    "repairing twice equals repairing once",
    [generated],
    ([history]) => {
      const once = fix(history)
      expect(fix([Message.system(once.system), ...once.messages])).toEqual(once)
    },
    options
  )

  it.prop(
    "every call has exactly one result, right after it",
    [generated],
    ([history]) => {
      const open = []
      const ids = []
      for (const message of fix(history).messages) {
        if (message.role === "tool") expect(message.callId).toBe(open.shift())
        else {
          expect(open).toEqual([])
          open.push(...(message.parts ?? []).flatMap((part) => part.id ?? []))
          ids.push(...open)
        }
      }
      expect(open).toEqual([])
      expect(new Set(ids).size).toBe(ids.length)
    },
    options
  )

  it.prop(
    "a longer history repeats the shorter one",
    [generated, generated],
    ([history, more]) => {
      const earlier = fix([...history, ASK])
      const later = fix([...history, ASK, Message.assistant("Noted."), ...more])
      expect({ ...later, messages: later.messages.slice(0, earlier.messages.length) }).toEqual(earlier)
    },
    options
  )
})
