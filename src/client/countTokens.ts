import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Profile } from "../catalog/lookup.js"
import type { EngineError } from "../core/EngineError.js"
import * as Message from "../core/Message.js"
import type { Request } from "../core/options.js"
import { estimateTokens, type TokenCount } from "../core/service.js"
import { CallError } from "../protocols/callError.js"
import { Count, reader } from "../protocols/reply/wire.js"
import { encodeRequest } from "./encoding.js"
import { attempt } from "./errors.js"
import type { CallConfig } from "./httpCall.js"
import { HttpSession } from "./httpSession.js"
import { requestJson } from "./jsonRequest.js"

const NAME = "a count of tokens"
const counts = reader(NAME, Schema.Struct({ input_tokens: Count, inputTokens: Count, totalTokens: Count }))

const readCount = (body: unknown): TokenCount => {
  const { input_tokens, inputTokens = input_tokens, totalTokens: count = inputTokens } = counts(body)
  if (count == null) throw new CallError("ResponseError", `The reply is not ${NAME}; check the address.`)
  return { inputTokens: count, estimated: false }
}

/**
 * Compatible servers often lack the endpoint, Bedrock counts only for some models, and Anthropic not with its own
 * tools. A 404 that names the model is about the model.
 */
const cannotCount = ({ status = 0, message }: EngineError, model: Profile): boolean =>
  /(not supported in|n[o']t support) (the )?count/i.test(message) ||
  ([404, 405, 501].includes(status) && !(/model/i.test(message) && message.includes(model.id)))

const ignore = (): void => undefined

/** Counts the request that a model call would send, by the provider's endpoint or else by an estimate. */
export const countOverHttp = (
  { endpoint, protocol, images, refused }: CallConfig,
  model: Profile,
  request: Request
): Effect.Effect<TokenCount, EngineError> =>
  Effect.gen(function* () {
    const session = new HttpSession(endpoint, yield* Effect.clock, { provider: model.provider, model: model.id })
    const fitted = yield* images.fit(request, ignore)
    const settings = { protocol, model, refused, address: endpoint.address, stream: false, warn: ignore }
    const { call, httpRequest } = yield* Effect.mapError(
      attempt(() => encodeRequest(fitted, { ...settings, reroute: protocol.counting })),
      session.toEngineError
    )
    const estimate = Effect.sync(() =>
      estimateTokens({ ...request, messages: [Message.system(call.system), ...call.messages] })
    )
    if (protocol.counting === undefined) return yield* estimate
    return yield* requestJson(session, httpRequest, readCount).pipe(
      Effect.mapError(session.toEngineError),
      Effect.catchIf(
        (error) => cannotCount(error, model),
        () => estimate
      )
    )
  })
