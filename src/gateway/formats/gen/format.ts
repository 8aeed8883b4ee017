import * as Either from "effect/Either"
import * as Schema from "effect/Schema"
import { fieldsOf, maybe } from "../fields.js"
import type { Format } from "../format.js"
import { Question, readQuestion, tolerated } from "../openai/request.js"
import { Block, refusal, writer } from "./reply.js"

const Request = Schema.Struct({ agent: Schema.String, ...Question.fields, streaming: maybe(Schema.Boolean) })

const readFields = fieldsOf(Request, tolerated)

export const gen: Format = {
  path: "/gen/completion",
  summary: "A reply as one block with its usage, cost and speed",
  schemas: { request: Request, reply: Block, refusal: Block },
  read: (body, context) =>
    Either.flatMap(readFields(body, context), ({ agent, streaming = false, ...fields }) =>
      Either.map(readQuestion(fields, context), (question) => ({
        ...question,
        model: agent,
        stream: streaming,
        writer: () => writer(agent)
      }))
    ),
  refusal
}
