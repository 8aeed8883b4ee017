import * as Either from "effect/Either"
import { unsupported } from "../../rejection.js"
import { fieldsOf, NOT_STRICT } from "../fields.js"
import type { Format } from "../format.js"
import { readMessages } from "./messages.js"
import { ErrorBody, errorBody, Reply, writer } from "./reply.js"
import { optionsOf, Request, tolerated } from "./request.js"

const readFields = fieldsOf(Request, tolerated)

export const anthropic: Format = {
  path: "/v1/messages",
  summary: "A reply in the format of Anthropic's Messages",
  schemas: { request: Request, reply: Reply, errorBody: ErrorBody },
  read: (body, context) =>
    Either.flatMap(readFields(body, context), (request) => {
      const { model, system, messages, stream = false } = request
      if (messages.at(-1)?.role === "assistant") {
        return Either.left(unsupported(`messages.${messages.length - 1}`, ", a prefill of the assistant's turn"))
      }
      if (request.tools?.some((tool) => tool.strict)) context.warn(NOT_STRICT)
      return Either.right({
        model,
        stream,
        messages: readMessages(system === undefined ? messages : [{ role: "system", content: system }, ...messages]),
        options: optionsOf(request),
        singleToolCall: request.tool_choice?.disable_parallel_tool_use === true,
        writer: (meta) => writer(model, meta)
      })
    }),
  errorBody
}
