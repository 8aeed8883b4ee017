// The scenarios of `switchyard doctor` as tests, with some more that need a capable model, on loopback and live alike.
import { crc32, deflateSync } from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Layer } from "effect"
import { Attachment, Engine, Message } from "effect-switchyard"
import { overflow } from "../../src/cli/doctor/overflow.js"
import { conversation, SCENARIOS, streamed } from "../../src/cli/doctor/scenarios.js"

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

const RIDDLE = [Message.user("How many primes are there between 100 and 150? Think it through.")]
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

const FOR_CAPABLE_MODELS = {
  "system only": (ask) => Effect.map(ask([Message.system("Say the word lantern.")]), says(/lantern/i)),
  "user only": (ask) => Effect.map(ask([Message.user("Say the word lantern.")]), says(/lantern/i)),
  "system and user": (ask) =>
    Effect.map(ask([Message.system("The password is lantern."), Message.user("Say the password.")]), says(/lantern/i)),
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

/** A vendor's model must pass without the warnings that the doctor allows a small one. */
const passes = ({ run }) => Effect.map(run, (outcome) => expect(outcome).toMatchObject({ status: "ok" }))

/** `layerOf(target)` gives a target's engine. The chain takes each target with two of those that follow it. */
export const scenarios = (targets, layerOf, { overflows = true } = {}) => {
  const engineOf = (target) => Effect.map(Layer.build(layerOf(target)), Context.get(Engine.Engine))

  for (const [place, target] of targets.entries()) {
    const onTarget = (effect) => Effect.provide(effect, layerOf(target))

    describe(`${target.name} ${target.options?.api ?? ""}`, () => {
      for (const scenario of SCENARIOS) it.live(scenario.name, () => onTarget(passes(scenario)))

      it.live.skipIf(!overflows)("context overflow", () =>
        onTarget(Effect.flatMap(Engine.Engine, ({ models }) => passes(overflow({ known: models[0].contextWindow }))))
      )

      describe.each([
        ["chat", Engine.chat],
        ["stream", streamed]
      ])("%s", (_, ask) => {
        for (const [title, scenario] of Object.entries(FOR_CAPABLE_MODELS))
          it.live(title, () => onTarget(scenario(ask, target)))

        it.scopedLive.skipIf(targets.length < 3)("a chain across three providers", () =>
          Effect.forEach([2, 4], (step) => engineOf(targets[(place + step) % targets.length])).pipe(
            Effect.flatMap((others) => onTarget(passes(conversation(others, ask))))
          )
        )
      })
    })
  }
}
