import * as Either from "effect/Either"
import { fieldsOf } from "../fields.js"
import type { Format } from "../format.js"
import { isPrefill, readMessages } from "./messages.js"
import { ErrorBody, errorBody, Reply, writer } from "./reply.js"
import { optionsOf, Request, tolerated } from "./request.js"

const readFields = fieldsOf(Request, tolerated)

export const anthropic: Format = {
  path: "/v1/messages",
  summary: "A reply in the format of Anthropic's Messages",
  schemas: { request: Request, reply: Reply, errorBody: ErrorBody },
  read: (body, context) =>
    Either.map(readFields(body, context), (request) => {
      const { model, system, messages, stream = false } = request
      const thinks = (request.thinking?.type ?? "disabled") !== "disabled"
      const history = readMessages(system, messages, context)
      return {
        ...optionsOf(request, context),
        model,
        stream,
        messages: history,
        prefill: isPrefill(history, context.limits) ? `messages.${messages.length - 1}` : undefined,
        writer: (meta) => writer({ model, thinks }, meta)
      }
    }),
  errorBody
}
