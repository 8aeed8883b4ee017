import * as HttpClient from "@effect/platform/HttpClient"
import type * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import type { ConfigurationError, EngineError } from "../core/EngineError.js"
import { type HttpRequest, mergeHeaders, type ResponseHead, type Transport } from "../internal/transport.js"
import type { CallError } from "../protocols/callError.js"
import type { Protocol } from "../protocols/protocol.js"
import { errorOfStatus } from "../protocols/reply/classify.js"
import type { Authorize, Definition, LayerOptions } from "./definition.js"
import { type ErrorContext, toEngineError } from "./errors.js"
import { transportOf } from "./httpClientAdapter.js"
import { type IdleLimit, type ResolvedLimits, resolveLimits } from "./limits.js"
import { type BodyParser, ResponseReceiver } from "./responseReceiver.js"
import { resolveAddress, resolveKey } from "./settings.js"

/** How to reach one provider. It is worked out once, when a layer is built. */
export interface Endpoint {
  readonly transport: Transport
  readonly address: (path: string) => string
  readonly authorize: Authorize
  readonly limits: ResolvedLimits
}

export type EndpointOptions = Pick<LayerOptions, "apiKey" | "credentials" | "baseUrl" | "limits">

export const resolveEndpoint = (
  definition: Definition,
  options: EndpointOptions,
  protocol: Protocol
): Effect.Effect<Endpoint, ConfigurationError, HttpClient.HttpClient> =>
  Effect.all({
    transport: Effect.map(HttpClient.HttpClient, transportOf),
    address: resolveAddress(definition, options, protocol),
    authorize: resolveKey(definition, options, protocol),
    limits: Effect.sync(() => resolveLimits(options.limits))
  })

export interface Receiving<Result> {
  readonly idle: IdleLimit
  /** Makes the parser for the body of a response whose status is 2xx. */
  readonly open: (head: ResponseHead) => BodyParser<Result>
  /** The request goes to another origin than the provider's, and so without the key. */
  readonly anonymous?: boolean
}

const JSON_BODY = { "content-type": "application/json" }
const ANONYMOUS: ReturnType<Authorize> = Effect.succeed({ headers: Redacted.make({}), secrets: [] })

/** Sends the requests of one operation, and remembers what an error must say about them and must not reveal. */
export class HttpSession {
  readonly #context: ErrorContext

  constructor(
    readonly endpoint: Endpoint,
    readonly clock: Clock.Clock,
    subject: Pick<ErrorContext, "provider" | "model">
  ) {
    this.#context = { secrets: [], ...subject }
  }

  readonly toEngineError = (error: CallError): EngineError => toEngineError(error, this.#context)

  /** The error of one item in a reply that holds many. It has its own status and id, and not those of the reply. */
  readonly toErrorOfItem = (error: CallError, facts: Pick<ErrorContext, "status" | "requestId">): EngineError =>
    toEngineError(error, { ...this.#context, status: facts.status, requestId: facts.requestId })

  /** Authorises and sends a request. After a 401 it does so once more, where there is a new token to be had. */
  send<Result>(request: HttpRequest, receiving: Receiving<Result>, mayRenew = true): Effect.Effect<Result, CallError> {
    const { transport, authorize, limits } = this.endpoint
    const context = this.#context
    const authorizing = receiving.anonymous ? ANONYMOUS : authorize(request)
    return Effect.flatMap(authorizing, ({ headers, complete, secrets, refused }) => {
      context.secrets = context.secrets.length === 0 ? secrets : [...new Set([...context.secrets, ...secrets])]
      if (context.status !== undefined) context.status = context.requestId = undefined
      const authorized = {
        ...request,
        headers: mergeHeaders(
          request.body.length > 0 ? JSON_BODY : {},
          Redacted.value(headers),
          complete ? {} : request.headers
        )
      }
      const open = (head: ResponseHead): BodyParser<Result> | undefined => {
        context.status = head.status
        context.requestId = head.header("request-id") ?? head.header("x-request-id") ?? head.header("x-amzn-requestid")
        return head.status >= 200 && head.status < 300 ? receiving.open(head) : undefined
      }
      const options = { clock: this.clock, idle: receiving.idle, errorBytes: limits.errorBytes, open }
      return Effect.flatMap(new ResponseReceiver(authorized, options).send(transport), (received) => {
        if ("result" in received) return Effect.succeed(received.result)
        return Effect.flatMap(refused?.(received.failure.status) ?? Effect.succeed(false), (renewed) =>
          renewed && mayRenew
            ? this.send(request, receiving, false)
            : Effect.fail(errorOfStatus(received.failure, received.text, this.clock.unsafeCurrentTimeMillis()))
        )
      })
    })
  }
}
