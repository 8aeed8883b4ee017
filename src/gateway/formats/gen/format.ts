import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { fieldsOf, maybe } from "../fields.js"
import type { Format } from "../format.js"
import { CommonFields, readCommonFields, tolerated } from "../openai/request.js"
import { Block, errorBody, writer } from "./reply.js"

const Request = Schema.Struct({ agent: Schema.String, ...CommonFields.fields, streaming: maybe(Schema.Boolean) })

const readFields = fieldsOf(Request, tolerated)

export const gen: Format = {
  path: "/gen/completion",
  summary: "A reply as one block with its usage, cost and speed",
  schemas: { request: Request, reply: Block, errorBody: Block },
  read: (body, context) =>
    Either.flatMap(readFields(body, context), ({ agent, streaming = false, ...fields }) =>
      Either.map(readCommonFields(fields, context), (common) => ({
        ...common,
        model: agent,
        stream: streaming,
        writer: () => writer(agent)
      }))
    ),
  errorBody
}
