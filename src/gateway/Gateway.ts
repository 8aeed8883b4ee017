/**
 * An HTTP app through which OpenAI's and Anthropic's clients reach any model. It keeps no conversation state.
 *
 * @since 0.1.0
 */
import type * as HttpApp from "@effect/platform/HttpApp"
import type { HttpClient } from "@effect/platform/HttpClient"
import * as HttpRouter from "@effect/platform/HttpRouter"
import * as HttpServerResponse from "@effect/platform/HttpServerResponse"
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import type { Engine } from "../core/Engine.js"
import type { ConfigurationError } from "../core/EngineError.js"
import { PolicyStore } from "../policies/store/service.js"
import * as Providers from "../providers/Providers.js"
import { makeAccess } from "./access.js"
import { type Config, limitsOf } from "./config.js"
import { ConfigMistake, parseConfig } from "./configFile.js"
import { makeFinders } from "./engineFinder.js"
import { endpoint } from "./endpoint.js"
import { metricsPage } from "./metricsPage.js"
import { listModels } from "./models.js"
import { describeApi } from "./openApi.js"
import { OPERATIONS } from "./operations.js"
import { Rejection } from "./rejection.js"
import type { Services } from "./services.js"

export type { Config, Key, Limits, Route, Server } from "./config.js"

/**
 * What `Gateway.make` takes: everything that a config file can say, plus the keys and engines that only code can give.
 *
 * @since 0.1.0
 */
export interface Options<R = never> extends Config {
  /**
   * The gateway's own keys. Callers must present one, and the providers are called with the server's keys. Default: the
   * list in `SWITCHYARD_API_KEYS`, read through `Config`. They have no limits. Without these or `keys`, each caller's key
   * is passed on to the provider.
   */
  readonly apiKeys?: ReadonlyArray<string | Redacted.Redacted> | undefined
  /**
   * The layer for a `provider/model` name, such as one with `credentials`. It is used only with `apiKeys` or `keys`.
   * Default: `Providers.layer`.
   */
  readonly engine?: ((name: string) => Layer.Layer<Engine, ConfigurationError, R>) | undefined
}

const unknownRoute = new Rejection({
  status: 404,
  code: "unknown_route",
  message: `There is no such route. There are ${OPERATIONS.map(({ path }) => `POST ${path}`).join(", ")}, GET /v1/models, GET /metrics, GET /health and GET /openapi.json.`
})

const postOnly = new Rejection({
  status: 405,
  code: "method_not_allowed",
  message: "This route takes only POST.",
  headers: { allow: "POST" }
})

/**
 * Builds the gateway as an app for `HttpServer.serve`, `HttpRouter.mountApp` or `HttpApp.toWebHandler`. Its engines
 * last as long as the scope. So do its budgets and rate limits, unless it is provided with a `PolicyStore`.
 *
 * @example
 * ```ts
 * import { createServer } from "node:http"
 * import { HttpServer } from "@effect/platform"
 * import { NodeHttpServer } from "@effect/platform-node"
 * import { Effect, Layer } from "effect"
 * import * as Gateway from "effect-switchyard/Gateway"
 * import * as NodeTransport from "effect-switchyard/NodeTransport"
 *
 * const app = Gateway.make({ routes: { fast: { models: ["openai/gpt-6-luna"], retry: {} } } })
 * const server = Layer.unwrapScoped(Effect.map(app, (gateway) => HttpServer.serve(gateway))).pipe(
 *   Layer.provide([NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 8000 }), NodeTransport.layer()])
 * )
 * ```
 *
 * @since 0.1.0
 */
export const make = <R = never>(
  options: Options<R> = {}
): Effect.Effect<HttpApp.Default<never, Scope.Scope>, ConfigurationError, HttpClient | Scope.Scope | R> =>
  Effect.gen(function* () {
    if (options.store !== undefined && Option.isNone(yield* Effect.serviceOption(PolicyStore)))
      return yield* new ConfigMistake(["store"], "Provide PolicyStore.layerSqlite or PolicyStore.layerPostgres for it.")
    const access = yield* makeAccess(options, options.apiKeys)
    const finders = yield* makeFinders<R>(options, access.keys, options.engine ?? Providers.layer)
    const services: Services = { ...finders, access, limits: limitsOf(options.limits), strict: options.strict ?? false }
    const description = yield* Effect.cached(Effect.sync(() => HttpServerResponse.unsafeJson(describeApi(OPERATIONS))))
    const router = HttpRouter.fromIterable([
      ...OPERATIONS.map((operation) =>
        HttpRouter.makeRoute("POST", operation.path, endpoint(operation.handler(services), operation))
      ),
      HttpRouter.makeRoute("GET", "/v1/models", endpoint(listModels(options, access))),
      HttpRouter.makeRoute("GET", "/metrics", endpoint(metricsPage(services))),
      HttpRouter.makeRoute("GET", "/health", HttpServerResponse.unsafeJson({ status: "ok" })),
      HttpRouter.makeRoute("GET", "/openapi.json", description)
    ])
    const unrouted = endpoint(({ path }) =>
      OPERATIONS.some((operation) => operation.path === path) ? postOnly : unknownRoute
    )
    return Effect.catchTag(yield* HttpRouter.toHttpApp(router), "RouteNotFound", () => unrouted)
  })

/**
 * Reads the text of a config file, which may have comments and trailing commas. Any mistake, including an unknown
 * setting, is reported with its line.
 *
 * @since 0.1.0
 */
export const configFromJson = (text: string): Effect.Effect<Config, ConfigurationError> =>
  Effect.map(parseConfig("The gateway config", text), ({ config }) => config)
