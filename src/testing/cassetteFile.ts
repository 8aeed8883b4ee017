import * as Schema from "effect/Schema"
import { optional, parseJson } from "../internal/json.js"
import type { StoredFormat } from "../internal/stored.js"

/** A body in its most readable form: a JSON value, lines of text, or base64. */
const Body = Schema.Union(
  Schema.Struct({ lines: Schema.Array(Schema.String) }),
  Schema.Struct({ base64: Schema.String }),
  Schema.Struct({ json: Schema.Object })
)

const Recording = Schema.Struct({
  request: Schema.Struct({ method: Schema.String, path: Schema.String, body: optional(Body) }),
  response: Schema.Struct({
    status: Schema.Int.pipe(Schema.between(200, 599)),
    headers: Schema.Record({ key: Schema.String, value: Schema.String }),
    body: optional(Body)
  })
})

export type Body = typeof Body.Type
export type Recording = typeof Recording.Type

const CassetteFile = Schema.Struct({ recordings: Schema.Array(Recording) })

export const format: StoredFormat<typeof CassetteFile.Type, typeof CassetteFile.Encoded> = {
  name: "cassette",
  version: 1,
  schema: CassetteFile
}

export const serialize = (recordings: ReadonlyArray<Recording>): string =>
  `${JSON.stringify({ version: format.version, recordings }, null, 2)}\n`

/** `clean` removes secrets from text. */
export const toBody = (bytes: Buffer, clean: (text: string) => string): { readonly body?: Body } => {
  if (bytes.length === 0) return {}
  const original = bytes.toString()
  if (!Buffer.from(original).equals(bytes)) {
    return { body: { base64: Buffer.from(clean(bytes.toString("latin1")), "latin1").toString("base64") } }
  }
  const text = clean(original)
  const json = parseJson(text)
  return { body: typeof json === "object" && json !== null ? { json } : { lines: text.split("\n") } }
}

export const toBytes = (body: Body): Buffer<ArrayBuffer> =>
  "base64" in body
    ? Buffer.from(body.base64, "base64")
    : Buffer.from("lines" in body ? body.lines.join("\n") : JSON.stringify(body.json))
