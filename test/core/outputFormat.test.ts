import { expect, it } from "@effect/vitest"
import { Effect, Schema } from "effect"
import { Compatible, Engine, TestEngine, Tool, ToolLoop } from "effect-switchyard"
import { z } from "zod"
import { collect, transport } from "../support/engines.js"
import { answer } from "../support/replies.js"
import { serve } from "../support/server.js"

const Pier = Schema.Struct({ pier: Schema.Number, note: Schema.optional(Schema.String) })
const Piers = Schema.Array(Pier)
const answering = (content) => Effect.provide(TestEngine.layer(() => ({ content })))
const valueOf = (schema, text) =>
  Effect.match(answering(text)(Engine.object(schema, "Go")), {
    onSuccess: ({ value }) => value,
    onFailure: ({ _tag }) => _tag
  })

it.effect.each([
  [Pier, '{"pier":4}\n\nUse {care} [sic].', { pier: 4 }],
  [Pier, 'Like {"pier":0}:\r\n```json\r\n{"pier":4,"note":"} ```"}\r\n```\r\nBye', { pier: 4, note: "} ```" }],
  [Piers, 'See [1]. Here: [{"pier":4,"note":null},{"pier":5}] in [0, 9).', [{ pier: 4 }, { pier: 5 }]],
  [Piers, '```\n{"value":"[{\\"pier\\":4}]"}\n```', [{ pier: 4 }]],
  [Schema.Number, "```json\n42\n```", 42],
  [Schema.Struct({ id: Schema.BigInt }), '{"id":9007199254740993}', { id: 9007199254740993n }],
  [
    z.array(z.object({ pier: z.number().transform(String), note: z.string().optional() })),
    '[{"pier":4,"note":null}]',
    [{ pier: "4" }]
  ],
  [Pier, '{"pier":9007199254740993}', "OutputError"],
  [Pier, 'Either {"pier":4} or {"pier":5}.', "OutputError"],
  [Pier, 'So: {"all":[{"pier":4},{"pi', "OutputError"],
  [Pier, '{"pier":null}', "OutputError"],
  [z.object({ at: z.date() }), "{}", "RequestError"]
])("an answer is found where its meaning is clear, and only there (%#)", ([schema, text, expected]) =>
  Effect.map(valueOf(schema, text), (value) => expect(value).toEqual(expected))
)

it.effect("a list without our wrapper streams too", () =>
  Effect.gen(function* () {
    const events = yield* collect(Engine.streamObject(Piers, "Go")).pipe(
      answering(['See [1]:\n[{"pier":4},', '{"pier":5}]'])
    )
    expect(events.map(({ value }) => value.length)).toEqual([1, 2, 2])
  })
)

it.scoped.each(["completions", "responses"])(
  "tools work beside a schema where JSON mode silences them (%s)",
  (protocol) =>
    Effect.gen(function* () {
      const server = yield* serve((request, res) => {
        const call = request.text.includes("Pier four")
          ? { name: "final_answer_json", arguments: { pier: 4 } }
          : { name: "find" }
        const constrained = request.body.response_format ?? request.body.text?.format
        answer(request, res, constrained ? { text: '{"pier":0}' } : { calls: [{ id: "a", ...call }] })
      })
      const { value } = yield* ToolLoop.run("Go", {
        tools: [Tool.make({ name: "find", handler: () => "Pier four" })],
        schema: Pier
      }).pipe(
        Effect.provide(Compatible.layer({ name: "local", protocol, model: "qwen3", baseUrl: `${server.url}/v1` })),
        Effect.provide(transport())
      )
      expect(value).toEqual({ pier: 4 })
    })
)
