// The scenarios that every provider must pass, on loopback and live alike.
import { crc32, deflateSync } from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Attachment, Engine, Message, Tool } from "effect-switchyard"
import { streamed } from "./engines.js"

/** Each provider's cheapest current model that sees images. `thinks`: it shows its reasoning; `stops`: it can stop. */
export const TARGETS = [
  { name: "anthropic/claude-haiku-5-5", thinks: true, stops: true },
  { name: "openai/gpt-6-luna", stops: true },
  { name: "openai/gpt-6-luna", options: { api: "completions" }, stops: true },
  { name: "google/gemini-3.1-flash-lite", thinks: true },
  { name: "deepseek/deepseek-flash", thinks: true, stops: true },
  { name: "xai/grok-4.3", stops: true },
  { name: "moonshot/kimi-k2.6", thinks: true, stops: true }
]

const redSquare = () => {
  const word = (number) => Buffer.from(number.toString(16).padStart(8, "0"), "hex")
  const chunk = (type, data) => {
    const body = Buffer.concat([Buffer.from(type), data])
    return Buffer.concat([word(data.length), body, word(crc32(body))])
  }
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", Buffer.concat([word(64), word(64), Buffer.from([8, 2, 0, 0, 0])])),
    chunk("IDAT", deflateSync(Buffer.from(`00${"ff0000".repeat(64)}`.repeat(64), "hex"))),
    chunk("IEND", Buffer.alloc(0))
  ])
}

const tools = [
  Tool.make({
    name: "platform",
    description: "The platform of a train",
    parameters: Schema.Struct({ train: Schema.String })
  })
]
const LOOK_UP = Message.user("Use the tool: which platform does train IC5 leave from?")
const RIDDLE = "How many primes are there between 100 and 150? Think it through."
const TIMETABLE = Array.from({ length: 700 }, (_, train) => `Train ${train} leaves from platform ${train % 17}.`).join(
  "\n"
)

const says = (pattern) => (response) => {
  expect(response.content).toMatch(pattern)
  expect(response.usage.outputTokens).toBeGreaterThan(0)
  expect(response.cost.total).toBeGreaterThan(0)
}
const about = (ask, question, filename, data) =>
  Effect.flatMap(Attachment.fromBytes({ filename, data }), (file) =>
    ask([Message.user(question, { attachments: [file] })])
  )
const lookUp = (ask) =>
  Effect.map(ask([LOOK_UP], { tools }), ({ stopReason, toolCalls: [call], message }) => {
    expect([stopReason, call.name]).toEqual(["tool_use", "platform"])
    return [LOOK_UP, message, Message.toolResult(call, "Platform 31")]
  })

const SCENARIOS = {
  "system only": (ask) => Effect.map(ask([Message.system("Say the word lantern.")]), says(/lantern/i)),
  "user only": (ask) => Effect.map(ask("Say the word lantern."), says(/lantern/i)),
  "system and user": (ask) =>
    Effect.map(ask([Message.system("The password is lantern."), Message.user("Say the password.")]), says(/lantern/i)),
  "a tool call": lookUp,
  "its result": (ask) =>
    Effect.map(
      Effect.flatMap(lookUp(ask), (history) => ask(history, { tools })),
      says(/31/)
    ),
  "the context role": (ask) =>
    Effect.map(ask([Message.context("The password is lantern."), Message.user("Say the password.")]), says(/lantern/i)),
  "a text file": (ask) =>
    Effect.map(about(ask, "Say the password.", "note.txt", Buffer.from("The password is lantern.")), says(/lantern/i)),
  "an image": (ask) => Effect.map(about(ask, "Which colour is this?", "square.png", redSquare()), says(/red/i)),
  "reasoning on": (ask, { thinks, name }) =>
    Effect.map(ask(RIDDLE, { reasoning: name.includes("kimi") ? "auto" : "high" }), (response) => {
      says(/10|ten/i)(response)
      if (thinks) expect(response.reasoning).not.toBe("")
    }),
  "reasoning off": (ask, { stops }) =>
    Effect.map(ask(RIDDLE, { reasoning: "off" }), ({ reasoning, warnings }) =>
      stops ? expect([reasoning, warnings]).toEqual(["", []]) : expect(warnings.join()).toContain("cannot stop")
    ),
  "a cache hit on turn two": (ask) =>
    Effect.gen(function* () {
      const history = [Message.system(TIMETABLE), Message.user("Say the word lantern.")]
      const second = yield* ask([...history, (yield* ask(history)).message, Message.user("Once more.")])
      expect(second.usage.cacheReadTokens).toBeGreaterThan(1000)
    })
}

/** `layerOf(target)` gives a target's engine. The chain takes each target with the two that follow it. */
export const scenarios = (targets, layerOf) => {
  for (const [place, target] of targets.entries()) {
    describe.each([
      ["chat", Engine.chat],
      ["stream", streamed]
    ])(`${target.name} ${target.options?.api ?? ""} %s`, (_, ask) => {
      for (const [title, scenario] of Object.entries(SCENARIOS))
        it.live(title, () => Effect.provide(scenario(ask, target), layerOf(target)))

      it.live.skipIf(targets.length < 3)("a chain across three providers", () =>
        Effect.gen(function* () {
          const [first, second, third] = [0, 2, 4].map((step) => layerOf(targets[(place + step) % targets.length]))
          const history = yield* Effect.provide(lookUp(ask), first)
          const { message } = yield* Effect.provide(ask(history, { tools }), second)
          says(/31/)(
            yield* Effect.provide(ask([...history, message, Message.user("Repeat the number.")], { tools }), third)
          )
        })
      )
    })
  }
}
