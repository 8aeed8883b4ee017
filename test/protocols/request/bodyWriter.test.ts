import { setFlagsFromString } from "node:v8"
import { runInNewContext } from "node:vm"
import { expect, it } from "@effect/vitest"
import { Effect, FastCheck as fc, Layer } from "effect"
import { Engine, Message } from "effect-switchyard"
import { profileOf } from "../../../src/catalog/lookup.js"
import { encodeRequest } from "../../../src/client/encoding.js"
import { promptBound } from "../../../src/core/tokens.js"
import { bytesOf, Pieces } from "../../../src/internal/pieces.js"
import { PrefixedText } from "../../../src/internal/snapshot.js"
import { anthropic } from "../../../src/protocols/anthropic/protocol.js"
import { completions } from "../../../src/protocols/completions/protocol.js"
import { converse } from "../../../src/protocols/converse/protocol.js"
import { gemini } from "../../../src/protocols/gemini/protocol.js"
import { writeBody } from "../../../src/protocols/request/bodyWriter.js"
import { stringify } from "../../../src/protocols/request/serialize.js"
import { responses } from "../../../src/protocols/responses/protocol.js"
import { engineAt } from "../../support/engines.js"
import { histories } from "../../support/histories.js"
import { answer } from "../../support/replies.js"
import { serve } from "../../support/server.js"

const LONG = "QUJD".repeat(100_000)
const textOf = (body) => Buffer.from(bytesOf(body)).toString()
const image = (data = LONG) => ({ kind: "image", filename: "a.png", mediaType: "image/png", data })

const model = profileOf("p", "anthropic", "claude-sonnet-5-5")
const PROTOCOLS = [anthropic(), completions(), responses(), gemini(), converse(model.id)]
const encode = (protocol, messages, kept) =>
  encodeRequest(
    { messages, options: {} },
    { protocol, model, kept, stream: false, refused: new Set(), warn: () => undefined, address: (path) => path }
  )

/** Changes one string somewhere in the value, in place. */
const tamper = (value, choice) => {
  const placesIn = (node) =>
    Object.entries(node).flatMap(([key, child]) =>
      typeof child === "object"
        ? placesIn(child)
        : typeof child === "string" && !/^(role|type|kind|mediaType)$/.test(key)
          ? [[node, key]]
          : []
    )
  const places = placesIn(value)
  const [node, key] = places[choice % places.length]
  node[key] += "é"
}

it.each(PROTOCOLS.map((protocol) => [protocol.name, protocol]))(
  "%s: kept bytes equal fresh JSON as a history grows, is changed in place and loses its start",
  (name, protocol) =>
    fc.assert(
      fc.property(histories({ provider: "p", protocol: name, model: model.id }), fc.nat(), (generated, choice) => {
        const history = structuredClone([
          Message.user("Hi", { attachments: [image()] }),
          ...generated,
          Message.user("Go")
        ])
        const kept = new WeakMap()
        const check = (messages) => {
          const { httpRequest, call } = encode(protocol, messages, kept)
          expect(textOf(httpRequest.body) === stringify(protocol.encode(call).body)).toBe(true)
        }
        for (let length = 1; length <= history.length; length++) check(history.slice(0, length))
        check(history)
        promptBound({ messages: history, options: {} })
        tamper(history, choice)
        check(history)
        check(history.slice(1))
        expect(promptBound({ messages: history, options: {} })).toBe(
          promptBound({ messages: structuredClone(history), options: {} })
        )
      }),
      { numRuns: 25 }
    )
)

it("any value is written as stringify writes it, also when it is sent again", () => {
  const odd = fc.constantFrom(
    LONG,
    `${LONG}"`,
    "\ud83d",
    undefined,
    () => 1,
    2n ** 60n,
    new Date(0),
    new PrefixedText('"é', LONG)
  )
  const value = fc.anything({ values: [fc.jsonValue(), odd], key: fc.fullUnicodeString(), maxDepth: 2, maxKeys: 3 })
  fc.assert(
    fc.property(value, value, (item, other) => {
      const [body, owner, kept] = [{ list: [item, other], other }, Message.user("Hi"), new WeakMap()]
      for (let time = 0; time < 3; time++)
        expect(textOf(writeBody(body, new Map([[item, owner]]), kept)) === stringify(body)).toBe(true)
    })
  )
})

it.each(PROTOCOLS.map((protocol) => [protocol.name, protocol]))(
  "%s: bytes are used again, a file is not copied, and both go with the message",
  async (_, protocol) => {
    setFlagsFromString("--expose-gc")
    const collect = runInNewContext("gc")
    const [kept, system] = [new WeakMap(), Message.system("Be brief.")]
    const references = (() => {
      const history = [
        system,
        Message.user("Look", { attachments: [image()] }),
        Message.assistant("A kestrel."),
        Message.user("Go")
      ]
      const [, second, third] = [1, 2, 3].map(() => encode(protocol, history, kept).httpRequest.body)
      const reply = ({ pieces }) => pieces.find((piece) => textOf(new Pieces([piece])).includes("kestrel"))
      expect([reply(third) === reply(second), third.pieces.includes(LONG)]).toEqual([true, true])
      return [new WeakRef(reply(third)), new WeakRef(history[2])]
    })()
    await new Promise((resolve) => setTimeout(resolve))
    collect()
    expect(references.map((reference) => reference.deref())).toEqual([undefined, undefined])
    expect(textOf(encode(protocol, [system, Message.user("Hi")], kept).httpRequest.body)).toContain("Be brief.")
  }
)

it.scopedLive("a body in pieces of every size arrives whole", () =>
  Effect.gen(function* () {
    const server = yield* serve((request, res) => answer(request, res, { text: "Noted." }))
    const talk = Array.from({ length: 400 }, (_, turn) =>
      Message[turn % 2 ? "user" : "assistant"]("Grüezi 🚆 ".repeat(turn))
    )
    const history = [Message.user("é".repeat(200_000), { attachments: [image(), image(LONG.repeat(2))] }), ...talk]
    const context = yield* Layer.build(engineAt(server, "responses"))
    yield* Effect.provide(Effect.repeatN(Engine.chat(history), 2), context)
    const [first, , last] = server.requests.map(({ body }) => body)
    expect(first.input[0].content[1].image_url === `data:image/png;base64,${LONG.repeat(2)}`).toBe(true)
    expect(JSON.stringify(last) === JSON.stringify(first)).toBe(true)
  })
)
