import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { fieldsOf, maybe } from "../fields.js"
import type { Format } from "../format.js"
import { ErrorBody, errorBody, Reply, writer } from "./reply.js"
import { CommonFields, readCommonFields, tolerated } from "./request.js"

const Request = Schema.Struct({
  model: Schema.String,
  ...CommonFields.fields,
  stream: maybe(Schema.Boolean),
  stream_options: maybe(Schema.Struct({ include_usage: maybe(Schema.Boolean) }))
})

const readFields = fieldsOf(Request, tolerated)

export const openAi: Format = {
  path: "/v1/chat/completions",
  summary: "A reply in the format of OpenAI's Chat Completions",
  schemas: { request: Request, reply: Reply, errorBody: ErrorBody },
  read: (body, context) =>
    Either.flatMap(readFields(body, context), (fields) => {
      const { model, stream = false } = fields
      const asked = { model, usageChunk: fields.stream_options?.include_usage === true }
      return Either.map(readCommonFields(fields, context), (common) => ({
        ...common,
        model,
        stream,
        writer: (meta) => writer(asked, meta)
      }))
    }),
  errorBody
}
