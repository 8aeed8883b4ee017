import type * as HttpClient from "@effect/platform/HttpClient"
import * as Effect from "effect/Effect"
import type { ConfigurationError, EngineError } from "../core/EngineError.js"
import { CallError } from "../protocols/callError.js"
import { type ListedModel, type ModelPage, readModelPage } from "../protocols/reply/modelList.js"
import type { Definition, LayerOptions } from "./definition.js"
import { withCallersHeaders } from "./encoding.js"
import { attempt } from "./errors.js"
import { located, profileFor } from "./httpEngine.js"
import { HttpSession, resolveEndpoint } from "./httpSession.js"
import { requestJson } from "./jsonRequest.js"

const MAX_PAGES = 1000

/** Asks a server which models it has, through all its pages. */
export const listModels = (
  given: Definition,
  options: LayerOptions
): Effect.Effect<ReadonlyArray<ListedModel>, ConfigurationError | EngineError, HttpClient.HttpClient> =>
  Effect.gen(function* () {
    const usual = yield* located(given)
    const definition = { ...usual, ...usual.forModelList }
    const provider = definition.name
    const protocol = definition.protocol(profileFor(definition, options))
    const endpoint = yield* resolveEndpoint(definition, options, protocol)
    const session = new HttpSession(endpoint, yield* Effect.clock, { provider })

    const pageAt = (query: string): Effect.Effect<ModelPage, CallError> =>
      Effect.flatMap(
        attempt(() => withCallersHeaders(protocol.headers ?? {}, options.headers ?? {})),
        (headers) =>
          requestJson(
            session,
            { method: "GET", url: endpoint.address(`/models${query && `?${query}`}`), headers, body: new Uint8Array() },
            (body) => readModelPage(provider, body, protocol.name === "anthropic" ? "after_id" : "after")
          )
      )

    const models = new Map<string, ListedModel>()
    const asked = new Set<string>()
    for (let query: string | undefined = ""; query !== undefined;) {
      if (asked.has(query) || asked.size === MAX_PAGES) {
        return yield* session.toEngineError(new CallError("ResponseError", "The server's pages of models never end."))
      }
      asked.add(query)
      const page: ModelPage = yield* Effect.mapError(pageAt(query), session.toEngineError)
      for (const model of page.models) models.set(model.id, model)
      query = page.next
    }
    return [...models.values()]
  })
