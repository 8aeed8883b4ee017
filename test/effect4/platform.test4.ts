import { writeFileSync } from "node:fs"
import { expect, it } from "@effect/vitest"
import { Engine } from "effect-switchyard"
import * as Attachment from "effect-switchyard/Attachment"
import * as Effect from "effect/Effect"
import * as FileSystem from "effect/FileSystem"
import * as HttpClient from "effect/http/HttpClient"
import * as Layer from "effect/Layer"
import { engineAt, transport } from "../support/engines.js"
import { temporaryFolder } from "../support/folder.js"
import { sendJson, serve } from "../support/server.js"

it.scoped("a file is read with no service, and a folder is refused", () =>
  Effect.gen(function* () {
    const folder = yield* temporaryFolder
    writeFileSync(`${folder}/notes.md`, "# Notes")
    expect((yield* Attachment.fromFile(`${folder}/notes.md`)).text).toBe("# Notes")
    expect((yield* Effect.flip(Attachment.fromFile(folder))).message).toContain("not a regular file")
  })
)

it.effect("a FileSystem that is provided is used, and its errors are understood", () =>
  Effect.gen(function* () {
    const from = (methods) => Effect.provide(Attachment.fromFile("notes.md"), FileSystem.layerNoop(methods))
    const sized = (size) => ({
      stat: () => Effect.succeed({ type: "File", size }),
      readFile: () => Effect.succeed(Buffer.from("virtual"))
    })
    expect((yield* from(sized(7n))).text).toBe("virtual")
    expect((yield* Effect.flip(from(sized(20_000_001n)))).reason).toBe("TooLarge")
    expect((yield* Effect.flip(from({}))).message).toBe("notes.md cannot be read: there is no such file")
  })
)

it.scopedLive.each([
  ["alone", (client) => client],
  ["after filterStatusOk", HttpClient.filterStatusOk]
])("retryTransient %s leaves the last refusal as the provider made it", ([, first]) =>
  Effect.gen(function* () {
    const error = { type: "rate_limit_error", message: "Slow down" }
    const server = yield* serve((_, res, index) =>
      sendJson(res, { type: "error", error }, 429, { "retry-after": "0", "request-id": `r${index}` })
    )
    const retrying = Effect.map(HttpClient.HttpClient, (client) =>
      HttpClient.retryTransient(first(client), { times: 2 })
    )
    const client = Layer.provide(Layer.effect(HttpClient.HttpClient, retrying), transport({ maxConnections: 1 }))
    expect(
      yield* Effect.provide(Effect.flip(Engine.chat("Hi")), engineAt(server, "anthropic", {}, client))
    ).toMatchObject({
      _tag: "RateLimitError",
      requestId: "r2",
      message: expect.stringContaining("Slow down")
    })
  })
)
