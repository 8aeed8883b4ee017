import * as Either from "effect/Either"
import * as Message from "../../../core/Message.js"
import { fieldsOf } from "../fields.js"
import type { Call, Format } from "../format.js"
import { ErrorBody, errorBody } from "../openai/reply.js"
import { readInput } from "./input.js"
import { echoOf, Reply, writer } from "./reply.js"
import { ENCRYPTED_REASONING, optionsOf, Request, tolerated } from "./request.js"
import { ToolSet } from "./tools.js"

const readFields = fieldsOf(Request, tolerated)

export const responses: Format = {
  path: "/v1/responses",
  summary: "A reply in the format of OpenAI's Responses",
  schemas: { request: Request, reply: Reply, errorBody: ErrorBody },
  read: (body, context) =>
    Either.gen(function* () {
      const request = yield* readFields(body, context)
      const { model, input, instructions, stream = false, store = true, include = [] } = request
      const tools = new ToolSet(context)
      tools.add(request.tools ?? [], "tools")
      const history = typeof input === "string" ? [Message.user(input)] : yield* readInput(input, tools, context)
      const asked = {
        model,
        tools,
        echo: echoOf(body),
        byReference: store,
        encrypted: !store || include.includes(ENCRYPTED_REASONING)
      }
      return {
        ...(yield* optionsOf(request, tools, context)),
        model,
        stream,
        messages: instructions ? [Message.system(instructions), ...history] : history,
        writer: (meta) => writer(asked, meta)
      } satisfies Call
    }),
  errorBody
}
